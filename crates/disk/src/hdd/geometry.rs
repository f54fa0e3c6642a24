//! Where each sector lies: cylinder, surface and angle.

use pfcsim_core::Result;
use serde::Deserialize;
use toml::Spanned;

use crate::source::Source;

const MAX_CYLINDER: u32 = 1 << 23;
const MAX_SURFACES: u32 = 256;
/// Up to here, [`Track::angle`] is exact.
const MAX_SECTORS_PER_TRACK: u32 = 1 << 15;
const FRACTION_BITS: u32 = 32;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct GeometryTable {
    sectors: Option<Spanned<u64>>,
    surfaces: Spanned<u32>,
    band_cylinders: Option<Spanned<u32>>,
    #[serde(default)]
    alternate_surfaces: bool,
    zones: Spanned<Vec<ZoneTable>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ZoneTable {
    cylinders: Spanned<Vec<u32>>,
    sectors_per_track: Spanned<u32>,
    head_skew: Spanned<u32>,
    cylinder_skew: Spanned<u32>,
    spares: Option<Spanned<u64>>,
    defects: Option<Spanned<Vec<u64>>>,
}

/// Addresses run over a band of cylinders on one surface, back over it on the next, and so on through
/// the surfaces; then comes the next band. With bands of one cylinder, that is the classic order.
#[derive(Debug)]
pub(super) struct Geometry {
    pub sectors: u64,
    pub revolution: u64,
    surfaces: u32,
    band_cylinders: u32,
    alternate_surfaces: bool,
    zone_starts: Vec<u64>,
    zones: Vec<Zone>,
}

#[derive(Debug)]
struct Zone {
    sectors: u64,
    first_cylinder: u32,
    cylinders: u32,
    slots: u64,
    slot_time: u64,
    head_skew: u64,
    cylinder_skew: u64,
    /// For each skipped defect, how many good sectors of the zone come before it.
    defects: Vec<u64>,
}

/// One track, holding the sectors `first..end`. Its defects count as lying at its end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Track {
    pub first: u64,
    pub end: u64,
    pub cylinder: u32,
    pub surface: u32,
    first_slot: u64,
    /// In nanoseconds, as a fixed-point number.
    slot_time: u64,
}

impl Track {
    #[inline]
    pub fn holds(&self, sector: u64) -> bool {
        self.first <= sector && sector < self.end
    }

    /// The time for the platter to turn from angle zero to the start of `sector`: up to two revolutions.
    #[inline]
    pub fn angle(&self, sector: u64) -> u64 {
        ((self.first_slot + sector - self.first) * self.slot_time) >> FRACTION_BITS
    }

    /// The time for the sectors `from..to` to pass the head.
    #[inline]
    pub fn span(&self, from: u64, to: u64) -> u64 {
        self.angle(to) - self.angle(from)
    }

    /// How many whole sectors pass the head in `time`, which is at most a revolution.
    #[inline]
    pub fn sectors_in(&self, time: u64) -> u64 {
        (time << FRACTION_BITS) / self.slot_time
    }
}

impl Geometry {
    pub fn new(source: Source, table: &GeometryTable, revolution: u64) -> Result<Self> {
        let surfaces = source.within("surfaces", &table.surfaces, 1..=MAX_SURFACES)?;
        let band_cylinders = match &table.band_cylinders {
            Some(band) => source.within("band_cylinders", band, 1..=MAX_CYLINDER)?,
            None => 1,
        };
        let (mut zone_starts, mut zones) = (Vec::new(), Vec::new());
        let (mut capacity, mut free_cylinder) = (0, 0);
        for zone in table.zones.get_ref() {
            let zone = Zone::new(source, zone, free_cylinder, surfaces, revolution)?;
            zone_starts.push(capacity);
            capacity += zone.sectors;
            free_cylinder = zone.first_cylinder + zone.cylinders;
            zones.push(zone);
        }
        if zones.is_empty() {
            return Err(source.fault(&table.zones, "`zones` is empty"));
        }
        let sectors = match &table.sectors {
            Some(sectors) => source.within("sectors", sectors, 1..=capacity)?,
            None => capacity,
        };
        let alternate_surfaces = table.alternate_surfaces;
        Ok(Self { sectors, revolution, surfaces, band_cylinders, alternate_surfaces, zone_starts, zones })
    }

    /// The track that holds `sector`.
    pub fn track(&self, sector: u64) -> Track {
        assert!(sector < self.sectors, "sector {sector} is past the drive's end");
        let index = self.zone_starts.partition_point(|&start| start <= sector) - 1;
        let (zone, zone_start) = (&self.zones[index], self.zone_starts[index]);
        let (number, first, end) = zone.track_holding(sector - zone_start);

        let band_tracks = self.band_cylinders * self.surfaces;
        let (band, in_band) = (number / band_tracks, number % band_tracks);
        let band_start = band * self.band_cylinders;
        let width = self.band_cylinders.min(zone.cylinders - band_start);
        let (pass, step) = if width == 1 { (in_band, 0) } else { (in_band / width, in_band % width) };
        let reversed = self.alternate_surfaces && band % 2 == 1;

        let head_switches = u64::from(band * (self.surfaces - 1) + pass);
        let skew = head_switches * zone.head_skew + (u64::from(number) - head_switches) * zone.cylinder_skew;
        Track {
            first: zone_start + first,
            end: self.sectors.min(zone_start + end),
            cylinder: zone.first_cylinder + band_start + if pass % 2 == 0 { step } else { width - 1 - step },
            surface: if reversed { self.surfaces - 1 - pass } else { pass },
            first_slot: skew % zone.slots,
            slot_time: zone.slot_time,
        }
    }
}

impl Zone {
    fn new(
        source: Source,
        table: &ZoneTable,
        free_cylinder: u32,
        surfaces: u32,
        revolution: u64,
    ) -> Result<Self> {
        let (first_cylinder, cylinders) = match table.cylinders.get_ref()[..] {
            [first, last] if free_cylinder <= first && first <= last && last < MAX_CYLINDER => {
                (first, last - first + 1)
            }
            _ => {
                let cause = format!(
                    "`cylinders` must be [first, last], with {free_cylinder} <= first <= last < {MAX_CYLINDER}"
                );
                return Err(source.fault(&table.cylinders, cause));
            }
        };
        let slots =
            source.within("sectors_per_track", &table.sectors_per_track, 1..=MAX_SECTORS_PER_TRACK)?;
        let places = u64::from(cylinders) * u64::from(surfaces) * u64::from(slots);
        let spares = match &table.spares {
            Some(spares) => source.within("spares", spares, 0..=places - 1)?,
            None => 0,
        };
        let mut defects = Vec::new();
        if let Some(listed) = &table.defects {
            let list = listed.get_ref();
            if !list.is_sorted_by(|a, b| a < b) || list.last().is_some_and(|&last| last >= places) {
                return Err(source.fault(listed, format_args!("`defects` must rise and stay below {places}")));
            }
            if list.len() as u64 > spares {
                return Err(source.fault(listed, format_args!("more `defects` than the {spares} `spares`")));
            }
            defects.extend(list.iter().zip(0..).map(|(place, earlier)| place - earlier));
        }
        Ok(Self {
            sectors: places - spares,
            first_cylinder,
            cylinders,
            slots: slots.into(),
            slot_time: (revolution << FRACTION_BITS).div_ceil(slots.into()),
            head_skew: source.within("head_skew", &table.head_skew, 0..=slots - 1)?.into(),
            cylinder_skew: source.within("cylinder_skew", &table.cylinder_skew, 0..=slots - 1)?.into(),
            defects,
        })
    }

    /// The track's number, first sector and end, all counted from the zone's start.
    #[inline]
    fn track_holding(&self, sector: u64) -> (u32, u64, u64) {
        let skipped = self.defects.partition_point(|&good_before| good_before <= sector);
        let number = (sector + skipped as u64) / self.slots;
        let (first_place, end_place) = (number * self.slots, (number + 1) * self.slots);
        let place = |defect: usize| self.defects[defect] + defect as u64;
        let (mut before, mut through) = (skipped, skipped);
        while before > 0 && place(before - 1) >= first_place {
            before -= 1;
        }
        while through < self.defects.len() && place(through) < end_place {
            through += 1;
        }
        (number as u32, first_place - before as u64, self.sectors.min(end_place - through as u64))
    }
}
