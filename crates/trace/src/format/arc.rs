//! `start count ignored number`: reads, without times.

use pfcsim_core::{Component, Op, Param, ParamKind, Params, Result};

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

fn fit(sample: &Sample) -> Fit {
    match text::fit(sample, Arc { pages: false }) {
        Fit::Restyled => Fit::Restyled.when(has_published_columns(sample)),
        fit => fit,
    }
}

/// Many a table has four columns of numbers, so one with commas must also end as the published files do:
/// with a 0, and a number that counts up or stays 0.
fn has_published_columns(sample: &Sample) -> bool {
    let delimiter = Trial::best(sample, &Arc { pages: false }).delimiter;
    let last_two = |line| match &Fields::split(line, delimiter)[..] {
        [_, _, ignored, number] => Some((ignored.parse::<u64>().ok()?, number.parse::<u64>().ok()?)),
        _ => None,
    };
    let rows: Vec<(u64, u64)> = text::content_lines(sample).take(64).filter_map(last_two).collect();
    let counts_on =
        |pair: &[(u64, u64)]| pair[1].1.wrapping_sub(pair[0].1) == 1 || pair[0].1 | pair[1].1 == 0;
    rows.iter().all(|&(ignored, _)| ignored == 0) && rows.windows(2).all(counts_on)
}

fn plan(sample: &Sample, params: &Params) -> Result<Plan> {
    let pages = params.text("unit") == "page";
    let looks_like_pages = || {
        let records = Trial::best(sample, &Arc { pages: false }).records;
        records.len() > 1 && records.iter().all(|record| u64::from(record.bytes) == SECTOR)
    };
    let doubt = (params.text("unit") == Param::AUTO && looks_like_pages()).then_some(
        "every count at the start is 1, so the unit may be a page, as in OLTP.lis, and not the 512-byte sector \
         that was taken; say which with --format arc:unit=page or arc:unit=sector",
    );
    let (unit, units) = match pages {
        true => ("page", "pages of one block, no times"),
        false => ("sector", "512-byte sectors, no times"),
    };
    Ok(Plan::text(sample, params, units, Shape::BYTES, Arc { pages })?.settle("unit", unit).notice(doubt))
}

#[derive(Clone)]
struct Arc {
    pages: bool,
}

impl LineParser for Arc {
    const DELIMITER: u8 = BLANK;
    const COLUMNS: &[&[Column]] = &[Column::SECTOR, Column::SECTORS, Column::ANY, Column::ANY];

    #[inline(always)]
    fn parse(&mut self, fields: &mut Fields, context: &mut Context) -> Result<Option<Record>> {
        let unit = if self.pages { context.block_bytes } else { SECTOR };
        let offset = fields.integer("start")?.saturating_mul(unit);
        let bytes = fields.integer("count")?.saturating_mul(unit);
        fields.integer("third field")?;
        fields.integer("request number")?;
        fields.finish()?;
        Ok(Some(Record::new(Op::Read, 0, offset, bytes)))
    }
}
