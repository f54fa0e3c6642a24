//! A trace's finished records: from a recording if there is one, and with the file sizes filled in.

use std::sync::{Arc, OnceLock};

use pfcsim_core::Result;

use crate::file_sizes::FileSizes;
use crate::pass::Pass;
use crate::recording::{Playback, Recorder, Recording};
use crate::volumes::Volumes;
use crate::{ReadCounts, Record};

/// What a pass leaves for the later ones of its trace.
#[derive(Default)]
pub(crate) struct Findings {
    recording: OnceLock<Arc<Recording>>,
    file_sizes: OnceLock<FileSizes>,
}

/// What a pass is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Other passes are likely to follow it.
    Survey,
    Replay,
    /// It also finds the latencies that a capture shows only as later events.
    Copy,
}

pub(crate) type StartPass = Box<dyn Fn() -> Result<Pass> + Send>;

enum Supply {
    Read(Box<Pass>, Option<Recorder>),
    Recorded(Playback),
}

pub(crate) struct Records {
    supply: Supply,
    start_pass: StartPass,
    findings: Arc<Findings>,
    batch: Vec<Record>,
    batches: usize,
}

impl Records {
    pub fn new(start_pass: StartPass, findings: Arc<Findings>, purpose: Purpose) -> Result<Self> {
        let supply = match (findings.recording.get(), purpose) {
            (_, Purpose::Copy) => Supply::Read(Box::new(start_pass()?.with_latencies()), None),
            (Some(recording), _) => Supply::Recorded(Playback::new(recording.clone())),
            (None, _) => {
                Supply::Read(Box::new(start_pass()?), (purpose == Purpose::Survey).then(Recorder::new))
            }
        };
        Ok(Self { supply, start_pass, findings, batch: Vec::new(), batches: 0 })
    }

    /// The next records; none at the end.
    pub fn next_batch(&mut self) -> Result<&[Record]> {
        self.batches += 1;
        self.read()?;
        if matches!(&self.supply, Supply::Read(pass, _) if pass.lacks_file_sizes()) {
            match self.findings.file_sizes.get() {
                Some(sizes) => sizes.fill_in(&mut self.batch),
                None => self.find_file_sizes()?,
            }
        }
        Ok(&self.batch)
    }

    fn read(&mut self) -> Result<()> {
        self.batch.clear();
        match &mut self.supply {
            Supply::Recorded(playback) => playback.read(&mut self.batch),
            Supply::Read(pass, recorder) => read_and_record(pass, recorder, &mut self.batch, &self.findings),
        }
    }

    /// Runs ahead in a pass of its own, and goes on from that one's recording if it could be kept.
    #[cold]
    fn find_file_sizes(&mut self) -> Result<()> {
        let (mut pass, mut recorder, mut batch) = ((self.start_pass)()?, Some(Recorder::new()), Vec::new());
        let sizes = self.findings.file_sizes.get_or_init(|| {
            // This pass reports a fault when it comes to it.
            while read_and_record(&mut pass, &mut recorder, &mut batch, &self.findings).is_ok()
                && !batch.is_empty()
            {}
            pass.file_sizes()
        });
        sizes.fill_in(&mut self.batch);
        // The formats that show sizes late give their latencies at once, so the recording suits any purpose.
        if let Some(recording) = self.findings.recording.get() {
            self.supply = Supply::Recorded(Playback::new(recording.clone()));
            (0..self.batches).try_for_each(|_| self.read())?;
        }
        Ok(())
    }

    /// The latest batch.
    pub fn batch(&self) -> &[Record] {
        &self.batch
    }

    /// Complete once the records have ended.
    pub fn counts(&self) -> &ReadCounts {
        match &self.supply {
            Supply::Read(pass, _) => pass.counts(),
            Supply::Recorded(playback) => &playback.recording.counts,
        }
    }

    /// At least those of the records so far.
    pub fn volumes(&self) -> &Volumes {
        match &self.supply {
            Supply::Read(pass, _) => pass.volumes(),
            Supply::Recorded(playback) => &playback.recording.volumes,
        }
    }

    pub fn progress(&self) -> f64 {
        match &self.supply {
            Supply::Read(pass, _) => pass.progress(),
            Supply::Recorded(playback) => playback.progress(),
        }
    }
}

fn read_and_record(
    pass: &mut Pass,
    recorder: &mut Option<Recorder>,
    batch: &mut Vec<Record>,
    findings: &Findings,
) -> Result<()> {
    pass.next_batch(batch)?;
    let Some(so_far) = recorder.take() else { return Ok(()) };
    if !batch.is_empty() {
        *recorder = so_far.add(batch);
    } else if let Some(recording) = so_far.finish(pass) {
        findings.recording.get_or_init(|| Arc::new(recording));
    }
    Ok(())
}
