//! `start count ignored number`: reads, without times.

use pfcsim_core::{Component, Op, Param, ParamKind, Params, Result};

use super::evidence::are_whole_sectors;
use super::{Fit, Format, Plan};
use crate::input::Sample;
use crate::reader::Context;
use crate::record::SECTOR;
use crate::text::{self, BLANK, Column, Fields, LineParser, Trial};
use crate::{Record, Shape};

pub(super) const FORMAT: Format = Format {
    about: Component {
        name: "arc",
        summary: "start count ignored number: the traces of the ARC paper",
        source: "Megiddo and Modha 2003",
        params: &[Param::new(
            "unit",
            ParamKind::Choice(&["sector", "page"]),
            Param::AUTO,
            "what start and count are in: sector (512 bytes; the default) or page (one block, as in OLTP.lis)",
        )],
    },
    fit,
    plan,
    output: None,
};

/// Many a table has four columns of numbers. Without the published ones, `arc` is the last resort.
fn fit(sample: &Sample) -> Fit {
    let fit = text::fit(sample, Arc { pages: false });
    if fit == Fit::No {
        return fit;
    }
    let LastColumns { are_published, count_up, has_header } = LastColumns::of(sample);
    match fit {
        _ if are_published => fit,
        _ if has_header || fit == Fit::Restyled => Fit::No,
        _ if count_up => fit,
        _ => Fit::Faint,
    }
}

struct LastColumns {
    /// A 0, and a number that counts up or stays 0.
    are_published: bool,
    count_up: bool,
    has_header: bool,
}

impl LastColumns {
    fn of(sample: &Sample) -> Self {
        let Trial { delimiter, header, .. } = Trial::best(sample, &Arc { pages: false });
        let last_two = |line| match &Fields::split(line, delimiter)[..] {
            [_, _, ignored, number] => Some((ignored.parse::<u64>().ok()?, number.parse::<u64>().ok()?)),
            _ => None,
        };
        let rows: Vec<(u64, u64)> = text::content_lines(sample).take(64).filter_map(last_two).collect();
        let count_up = rows.windows(2).all(|pair| pair[1].1.wrapping_sub(pair[0].1) == 1);
        let are_published = rows.iter().all(|&(ignored, _)| ignored == 0)
            && (count_up || rows.iter().all(|&(_, number)| number == 0));
        Self { are_published, count_up, has_header: header.len() == 4 }
    }
}

fn plan(sample: &Sample, params: &Params) -> Result<Plan> {
    let pages = params.text("unit") == "page";
    let records = Trial::best(sample, &Arc { pages: false }).records;
    let counts: Vec<u64> = records.iter().map(|record| u64::from(record.bytes) / SECTOR).collect();
    let looks_like_pages = counts.len() > 1 && counts.iter().all(|&count| count == 1);
    let notice = (params.text("unit") == Param::AUTO && looks_like_pages).then_some(
        "every count at the start is 1, so the unit may be a page, as in OLTP.lis, and not the 512-byte sector \
         that was taken; say which with --format arc:unit=page or arc:unit=sector",
    );
    let doubt = (!LastColumns::of(sample).are_published || are_whole_sectors(&counts)).then_some(
        "four numbers were taken for a start and a count in sectors, though they are unlike the ARC traces; \
         --format arc confirms that, and --format csv:offset=1:size=2 or the like maps them otherwise",
    );
    let (unit, units) = match pages {
        true => ("page", "pages of one block, no times"),
        false => ("sector", "512-byte sectors, no times"),
    };
    Ok(Plan::text(sample, params, units, Shape::BYTES, Arc { pages })?
        .settle("unit", unit)
        .notice(notice)
        .doubt(doubt))
}

#[derive(Clone)]
struct Arc {
    pages: bool,
}

impl LineParser for Arc {
    const DELIMITER: u8 = BLANK;
    const COLUMNS: &[&[Column]] = &[Column::SECTOR, Column::SECTORS, &[Column::Volume], &[Column::Id]];

    #[inline(always)]
    fn parse(&mut self, fields: &mut Fields, context: &mut Context) -> Result<Option<Record>> {
        let unit = if self.pages { context.block_bytes } else { SECTOR };
        let offset = fields.integer("start")?.saturating_mul(unit);
        let bytes = fields.small_integer("count")?.saturating_mul(unit);
        fields.small_integer("third field")?;
        fields.integer("request number")?;
        fields.finish()?;
        Ok(Some(Record::new(Op::Read, 0, offset, bytes)))
    }
}
