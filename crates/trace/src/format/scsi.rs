//! The SCSI commands of the CloudPhysics traces, in text and in binary.

use pfcsim_core::Op;

/// Tells reads and writes from other commands, and counts those.
#[derive(Clone, Default)]
pub(super) struct Commands {
    others: u64,
}

impl Commands {
    #[inline]
    pub fn op(&mut self, opcode: u64) -> Option<Op> {
        match opcode {
            // READ and WRITE with commands of 6, 10, 12 and 16 bytes, then WRITE AND VERIFY.
            0x08 | 0x28 | 0xa8 | 0x88 => Some(Op::Read),
            0x0a | 0x2a | 0xaa | 0x8a | 0x2e | 0xae | 0x8e => Some(Op::Write),
            _ => {
                self.others += 1;
                None
            }
        }
    }

    pub fn notices(&self) -> Vec<String> {
        super::left_out("SCSI commands that neither read nor write", self.others).into_iter().collect()
    }
}
