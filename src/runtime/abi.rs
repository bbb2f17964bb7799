//! The header that generated code receives: the globals, then one entry for each queue, each map and each counter.

use crate::id::Id;
use crate::ir::{CounterId, MapId, Program, QueueId};
use crate::limits::{MAX_ARGUMENTS, MAX_ELEMENTS};

/// The most values that a row of the priority agenda can have: a relation and its columns.
pub(crate) const SCRATCH_VALUES: usize = 40;

// Generated code writes a row or the arguments of a call there without a check.
const _: () = assert!(MAX_ELEMENTS < SCRATCH_VALUES && MAX_ARGUMENTS <= SCRATCH_VALUES);

pub(crate) const NO_LIST: u32 = u32::MAX;

pub(crate) const RUNNING: u64 = 0;
/// The runtime has refused a request, and knows why.
pub(crate) const REFUSED: u64 = 1;
pub(crate) const OVERFLOWED: u64 = 2;

#[repr(C)]
pub(crate) struct Globals {
    pub length: u64,
    /// One for each position.
    pub words: *const u32,
    /// Marks the cells in use for this sentence. Those for one position have this plus one plus the position.
    pub stamp: u64,
    pub keeps_items: u64,
    pub node: u64,
    pub status: u64,
    /// Loops take the size of their work from this, and ask for the time when it is used up.
    pub fuel: i64,
    pub workspace: *mut super::Workspace,
    /// Calls `serve`, and preserves every register, so that a rare call costs the code around it nothing.
    pub trampoline: usize,
    /// The cost of the rows that the priority agenda has brought last.
    pub level: i64,
    /// Where a profiling build notes the step that it is working on.
    pub step: *mut u32,
    /// For the values that go with a request.
    pub scratch: [i32; 2 + SCRATCH_VALUES],
}

/// All in bytes.
#[repr(C)]
pub(crate) struct QueueHeader {
    pub rows: *mut u8,
    pub head: usize,
    pub end: usize,
    pub capacity: usize,
}

#[repr(C)]
pub(crate) struct MapHeader {
    pub cells: *mut u8,
    /// For a hash table: the shift that turns a hash into a cell's number. Zero for an array.
    pub shift: u64,
    pub bytes: usize,
    /// The table grows when as many cells are used as are allowed.
    pub used: usize,
    pub allowed: usize,
    /// Counted in a profiling build only.
    pub probes: u64,
    pub entries: u64,
}

/// What generated code can ask of the runtime, with the meaning of the two arguments.
#[derive(Clone, Copy)]
#[repr(u64)]
pub(crate) enum Request {
    /// A queue: make room for one more row.
    GrowQueue,
    /// A hash table and its current stamp: make room for one more key.
    GrowMap,
    /// An index and the offset of a cell in it: make room for one more entry in that cell's list.
    GrowList,
    /// The two `AgendaQueues`: put what was offered on the priority agenda, and bring its next rows, if it has any.
    Take,
    /// A routine, whose arguments are in the scratch space, and a queue for its results or `NO_LIST`: put the offset of
    /// the results there, or else the one result or `Table::MISSING`.
    Call,
    /// A queue and a number of values: the scratch space has the start and the end of a sorted list in it, then those
    /// values. Narrow the two to the entries that begin so.
    Bisect,
    /// Check the limits on items and time, and refill the fuel.
    Refuel,
}

#[derive(Clone, Copy)]
pub(crate) struct HeaderLayout {
    maps: usize,
    counters: usize,
    pub bytes: usize,
}

impl HeaderLayout {
    pub fn of(program: &Program) -> Self {
        let maps = size_of::<Globals>() + program.queues.len() * size_of::<QueueHeader>();
        let counters = maps + program.maps.len() * size_of::<MapHeader>();
        Self { maps, counters, bytes: counters + program.counter_count * size_of::<u64>() }
    }

    pub fn queue(self, queue: QueueId) -> usize {
        let offset = size_of::<Globals>() + queue.index() * size_of::<QueueHeader>();
        assert!(offset < self.maps, "the queue belongs to another program");
        offset
    }

    pub fn map(self, map: MapId) -> usize {
        let offset = self.maps + map.index() * size_of::<MapHeader>();
        assert!(offset < self.counters, "the map belongs to another program");
        offset
    }

    pub fn counter(self, counter: CounterId) -> usize {
        let offset = self.counters + counter.index() * size_of::<u64>();
        assert!(offset < self.bytes, "the counter belongs to another program");
        offset
    }
}
