//! Passes rows between generated code and the priority agenda, the built-in one or a user's.

use super::Workspace;
use crate::error::ParseError;
use crate::ir::{AgendaQueues, Map, MapId};
use crate::runtime::abi::SCRATCH_VALUES;

/// A batch is cut short when something cheaper is offered, so a longer one may be copied in vain.
const BATCH_ROWS: usize = 64;

/// The array of a map by spans may take this share of the memory limit, and so many bytes. Only the pages that are
/// touched cost anything.
const SPAN_ARRAY_SHARE: usize = 4;
const LARGEST_SPAN_ARRAY: usize = 256 << 20;

impl Workspace {
    /// Makes a map by spans an array, if the sentence is short enough for that.
    pub(super) fn fit_span_array(&mut self, id: MapId, map: &Map, length: usize) -> Result<bool, ParseError> {
        let most = LARGEST_SPAN_ARRAY.min(self.limits.bytes / SPAN_ARRAY_SHARE);
        let Some(bytes) = map.span_array_bytes(length).filter(|&bytes| bytes <= most) else { return Ok(false) };
        if self.map(id).shift != 0 || self.map(id).bytes < bytes {
            self.replace_map(id, bytes.saturating_mul(2).min(most))?;
            self.map(id).shift = 0;
        }
        Ok(true)
    }

    pub(super) fn take(&mut self, queues: AgendaQueues) -> Result<(), ParseError> {
        let width = self.executable.program().queues[queues.next].row.width();
        let next = self.queue(queues.next);
        let taken = std::mem::take(&mut next.head) / size_of::<i32>();
        next.end = 0;
        if self.host.as_ref().is_some_and(|host| host.has_agenda()) {
            self.take_from_own_agenda(queues, width)?;
        } else {
            let mut agenda = std::mem::take(&mut self.agenda);
            agenda.remove(taken);
            agenda.offer(self.rows(queues.offered), width)?;
            let rows = agenda.cheapest(BATCH_ROWS * width);
            if let Some(&cost) = rows.first() {
                self.globals().level = cost.into();
                self.push(queues.next, rows)?;
            }
            self.agenda = agenda;
        }
        self.truncate(queues.offered, 0);
        self.afford(0)
    }

    fn take_from_own_agenda(&mut self, queues: AgendaQueues, width: usize) -> Result<(), ParseError> {
        let offered = self.rows(queues.offered).to_vec();
        let Some(host) = &mut self.host else { return Ok(()) };
        for row in offered.chunks_exact(width) {
            host.offer(&row[AgendaQueues::FIRST_VALUE..][..row[1] as usize])?;
        }
        // It writes the number of values, then those.
        let mut row = [0; AgendaQueues::FIRST_VALUE + 1 + SCRATCH_VALUES];
        host.take(&mut row[1..])?;
        if row[1] == 0 { Ok(()) } else { self.push(queues.next, &row[..width]) }
    }
}
