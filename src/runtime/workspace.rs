//! The queues and maps of one program, reused from sentence to sentence.

mod lists;
mod priority;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::abi::{Globals, HeaderLayout, MapHeader, NO_LIST, OVERFLOWED, QueueHeader, REFUSED, RUNNING, Request};
use super::agenda::PriorityAgenda;
use super::block::Block;
use super::deadline::{Deadline, StopSignal};
use super::executable::{Entry, Executable};
use super::host::Host;
use crate::element::RoutineId;
use crate::error::ParseError;
use crate::id::{Id, IdVec};
use crate::ir::{AgendaQueues, CounterId, ITEM_COUNTER, Interval, Map, MapId, MapKind, QueueId, Table};
use crate::options::Limits;

const FIRST_QUEUE_BYTES: usize = 4096;
const FIRST_HASH_CELLS: usize = 256;
/// A table that fits in the cache is kept emptier, because there a collision costs more than the space.
const MOST_SPARSE_CELLS: usize = 4096;
/// About a millisecond of work.
const FUEL: i64 = 1 << 22;

type Outcome = Result<(), ParseError>;

pub(crate) struct Workspace {
    executable: Arc<Executable>,
    layout: HeaderLayout,
    header: Block,
    queues: IdVec<QueueId, Block>,
    maps: IdVec<MapId, Block>,
    agenda: PriorityAgenda,
    /// What the routines work on. Nothing for a schema and a grammar that need no such thing.
    pub host: Option<Box<dyn Host>>,
    /// The sentence, then the end marker.
    words: Vec<u32>,
    limits: Limits,
    deadline: Deadline,
    /// Of all queues and maps together.
    bytes: usize,
    next_stamp: u64,
    /// Whether the maps fit the length in the header, so that code may run.
    is_ready: bool,
    refusal: Option<ParseError>,
}

impl Workspace {
    pub fn new(executable: Arc<Executable>, limits: Limits) -> Result<Self, ParseError> {
        let program = executable.program();
        let layout = HeaderLayout::of(program);
        let queues = program.queues.ids().map(|_| Block::zeroed(0)).collect::<Result<_, _>>()?;
        let maps = program.maps.ids().map(|_| Block::zeroed(0)).collect::<Result<_, _>>()?;
        let header = Block::zeroed(layout.bytes)?;
        let agenda = PriorityAgenda::default();
        Ok(Self {
            executable,
            layout,
            header,
            queues,
            maps,
            agenda,
            host: None,
            words: Vec::new(),
            limits,
            deadline: Deadline::default(),
            bytes: 0,
            next_stamp: 1,
            is_ready: false,
            refusal: None,
        })
    }

    pub fn executable(&self) -> &Arc<Executable> {
        &self.executable
    }

    pub fn stop_when(&mut self, stop: Option<StopSignal>) {
        self.deadline.stop = stop;
    }

    pub fn has_failed(&self) -> bool {
        !self.is_ready
    }

    fn globals(&mut self) -> &mut Globals {
        // SAFETY: the header starts with the globals, for which all zeros are valid, and no code is running.
        unsafe { &mut *self.header.start().cast() }
    }

    fn queue(&mut self, queue: QueueId) -> &mut QueueHeader {
        // SAFETY: `HeaderLayout` checks that this is the offset of a queue's header.
        unsafe { &mut *self.header.start().add(self.layout.queue(queue)).cast() }
    }

    fn map(&mut self, map: MapId) -> &mut MapHeader {
        // SAFETY: `HeaderLayout` checks that this is the offset of a map's header.
        unsafe { &mut *self.header.start().add(self.layout.map(map)).cast() }
    }

    pub fn counter(&mut self, counter: CounterId) -> &mut u64 {
        // SAFETY: `HeaderLayout` checks that this is the offset of a counter.
        unsafe { &mut *self.header.start().add(self.layout.counter(counter)).cast() }
    }

    /// How often the map was searched and how many entries it got, since the last call.
    pub fn take_map_counts(&mut self, map: MapId) -> (u64, u64) {
        let header = self.map(map);
        (std::mem::take(&mut header.probes), std::mem::take(&mut header.entries))
    }

    /// All the rows of a queue that is not an index's, one after the other.
    #[inline]
    pub fn rows(&self, queue: QueueId) -> &[i32] {
        // SAFETY: the offset is that of a queue's header; its rows are written up to `end`, and only code that runs
        // under `&mut self` changes them.
        unsafe {
            let header: &QueueHeader = &*self.header.start().add(self.layout.queue(queue)).cast();
            std::slice::from_raw_parts(self.queues[queue].start().cast(), header.end / size_of::<i32>())
        }
    }

    /// Drops all but the first `values` values of a queue that is never drained.
    #[inline]
    pub fn truncate(&mut self, queue: QueueId, values: usize) {
        let header = self.queue(queue);
        header.end = header.end.min(values * size_of::<i32>());
    }

    /// Empties everything for a new sentence, in a time that does not depend on how full it was.
    pub fn begin(&mut self, words: impl ExactSizeIterator<Item = u32>, keeps_items: bool) -> Outcome {
        let executable = Arc::clone(&self.executable);
        let program = executable.program();
        let length = words.len();
        assert!(length as i64 <= program.max_length, "the code was compiled for shorter sentences");
        self.is_ready = false;
        let stamps = length as u64 + 2;
        let stamps_ran_out = self.next_stamp + stamps > u32::MAX.into();
        if stamps_ran_out {
            let fresh = Self::new(Arc::clone(&executable), self.limits)?;
            *self = Self { host: self.host.take(), deadline: std::mem::take(&mut self.deadline), ..fresh };
        }
        let stamp = self.next_stamp;
        let trampoline = executable.trampoline();
        self.next_stamp += stamps;
        self.words.clear();
        self.words.try_reserve(length + 1).map_err(|_| ParseError::OutOfMemory)?;
        self.words.extend(words.chain([program.words.hi as u32]));
        let is_terminal = |&word: &u32| program.words.contains(Interval::point(word.into()));
        assert!(self.words.len() == length + 1 && self.words().iter().all(is_terminal), "tables are indexed by words");
        let words = self.words.as_ptr();
        let globals = self.globals();
        globals.words = words;
        globals.length = length as u64;
        globals.stamp = stamp;
        globals.keeps_items = keeps_items.into();
        globals.status = RUNNING;
        globals.trampoline = trampoline;
        globals.fuel = FUEL;
        self.deadline.restart(self.limits.time);
        *self.counter(ITEM_COUNTER) = 0;
        self.agenda.clear();
        for queue in program.queues.ids() {
            let header = self.queue(queue);
            (header.head, header.end) = (0, 0);
        }
        for (id, map) in program.maps.iter() {
            self.map(id).used = 0;
            if self.fit_span_array(id, map, length)? {
                continue;
            }
            if !map.is_hashed() {
                let bytes = map.dense_cells(length as i64) * map.cell_bytes();
                if bytes > self.map(id).bytes {
                    let room = map.dense_cells((length as i64).max(63)) * map.cell_bytes();
                    self.replace_map(id, room)?;
                }
                if map.kind == MapKind::Bits {
                    // Also when it is fresh: a page that is written first is faulted in once, not twice.
                    // SAFETY: maps are allocated zeroed and replaced, never grown.
                    let cells = unsafe { self.maps[id].as_bytes() };
                    cells[..bytes].fill(0);
                }
            } else if self.map(id).shift == 0 {
                self.resize_hash_table(id, map, FIRST_HASH_CELLS)?;
            }
        }
        self.is_ready = true;
        Ok(())
    }

    /// The sentence's words.
    pub fn words(&self) -> &[u32] {
        &self.words[..self.words.len().saturating_sub(1)]
    }

    /// Adds a node that has no position in its key, such as the forest's root.
    pub fn add_node(&mut self, nodes: QueueId, kind: u32, key: i32) -> Outcome {
        let mut row = vec![0; self.executable.program().queues[nodes].row.width()];
        row[..2].copy_from_slice(&[kind as i32, key]);
        self.push(nodes, &row)
    }

    /// Adds one row, or several.
    pub fn push(&mut self, queue: QueueId, row: &[i32]) -> Outcome {
        self.reserve(queue, size_of_val(row))?;
        let header = self.queue(queue);
        // SAFETY: there is room for the row behind `end`, which is a multiple of four.
        unsafe { header.rows.add(header.end).cast::<i32>().copy_from_nonoverlapping(row.as_ptr(), row.len()) };
        header.end += size_of_val(row);
        Ok(())
    }

    pub fn run_stages(&mut self) -> Outcome {
        for &stage in Arc::clone(&self.executable).stages().iter() {
            self.run(stage)?;
        }
        self.sort_long_lists();
        self.check_items_and_time()
    }

    /// Appends the edges of a node to the queue of edges.
    #[inline]
    pub fn expand(&mut self, nodes: QueueId, node: usize) -> Outcome {
        assert!(node * self.executable.program().queues[nodes].row.width() < self.rows(nodes).len(), "no such node");
        self.globals().node = node as u64;
        self.run(self.executable.expand().expect("the program was compiled with a forest"))
    }

    #[inline]
    fn run(&mut self, entry: Entry) -> Outcome {
        if !self.is_ready {
            return Err(self.refusal.clone().unwrap_or(ParseError::OutOfMemory));
        }
        if self.executable.program().is_profiled {
            self.globals().step = super::activity::step_address();
        }
        let header = self.header.start();
        // SAFETY: `entry` was compiled for this header's layout, and `self.executable` keeps its code and its tables
        // alive. `begin` has sized every array for the length in the header; the planner guards every key against
        // its array's range, and the code asks for room before it writes to a queue. Only `serve` uses the pointer.
        unsafe {
            (*header.cast::<Globals>()).workspace = self;
            entry(header);
        }
        match self.globals().status {
            RUNNING => Ok(()),
            status => {
                self.is_ready = false;
                if status == OVERFLOWED {
                    self.refusal = Some(ParseError::IntegerOverflow);
                }
                Err(self.refusal.clone().unwrap_or(ParseError::OutOfMemory))
            }
        }
    }

    /// In place of the limit that it was made with.
    pub fn limit_items(&mut self, items: u64) {
        self.limits.items = items;
    }

    fn check_items(&mut self) -> Outcome {
        if *self.counter(ITEM_COUNTER) > self.limits.items.saturating_add(self.globals().length) {
            return Err(ParseError::ItemLimit(self.limits.items));
        }
        Ok(())
    }

    fn check_items_and_time(&mut self) -> Outcome {
        self.check_items()?;
        self.deadline.check()
    }

    /// Fails if that many bytes more, inside or outside the workspace, would pass the limit, or if the time is up.
    pub fn afford(&self, bytes: usize) -> Outcome {
        self.deadline.check_now_and_then()?;
        let total = self.held_bytes().saturating_add(bytes);
        if total > self.limits.bytes { Err(ParseError::MemoryLimit(self.limits.bytes)) } else { Ok(()) }
    }

    fn held_bytes(&self) -> usize {
        self.bytes.saturating_add(self.agenda.bytes() + self.host.as_ref().map_or(0, |host| host.bytes()))
    }

    /// How many bytes more the limit allows.
    pub fn room(&self) -> usize {
        self.limits.bytes.saturating_sub(self.held_bytes())
    }

    /// For callers that come only now and then.
    pub fn check_time(&self) -> Outcome {
        self.deadline.check()
    }

    fn reserve(&mut self, queue: QueueId, bytes: usize) -> Outcome {
        let (needed, capacity) = (self.queue(queue).end + bytes, self.queue(queue).capacity);
        if needed > capacity {
            self.check_items_and_time()?;
            // Cells hold offsets into queues in 32 bits.
            let wanted = (capacity + capacity / 2).max(needed).max(FIRST_QUEUE_BYTES).min(u32::MAX as usize);
            self.afford(wanted - capacity)?;
            if needed > wanted {
                return Err(ParseError::OutOfMemory);
            }
            self.queues[queue].grow(wanted)?;
            self.bytes += wanted - capacity;
            let rows = self.queues[queue].start();
            let header = self.queue(queue);
            header.rows = rows;
            header.capacity = wanted;
        }
        Ok(())
    }

    /// Gives the map empty cells, and returns the old ones.
    fn replace_map(&mut self, id: MapId, bytes: usize) -> Result<Block, ParseError> {
        self.afford(bytes)?;
        let block = Block::zeroed(bytes)?;
        self.bytes = self.bytes + bytes - self.map(id).bytes;
        let header = self.map(id);
        header.cells = block.start();
        header.bytes = bytes;
        Ok(std::mem::replace(&mut self.maps[id], block))
    }

    /// `live` is the stamp of the cells to keep.
    fn rehash(&mut self, id: MapId, map: &Map, live: u32) -> Outcome {
        self.check_items_and_time()?;
        let (cell_bytes, key_offset) = (map.cell_bytes(), map.key_offset());
        let cells = self.map(id).bytes / cell_bytes * 2;
        let mut old = self.resize_hash_table(id, map, cells)?;
        let shift = self.map(id).shift;
        // SAFETY: maps are allocated zeroed and replaced, never grown.
        let (old, new) = unsafe { (old.as_bytes(), self.maps[id].as_bytes()) };
        let is_live = |cell: &[u8]| cell[..4] == live.to_ne_bytes();
        for cell in old.chunks_exact(cell_bytes).filter(|cell| is_live(cell)) {
            let words = cell[key_offset..].as_chunks().0.iter().map(|word| u64::from_ne_bytes(*word));
            let mut at = (words.fold(0u64, |hash, word| hash.wrapping_add(word).wrapping_mul(Map::HASH_FACTOR))
                >> shift) as usize;
            while is_live(&new[at * cell_bytes..]) {
                at = (at + 1) & (cells - 1);
            }
            new[at * cell_bytes..][..cell_bytes].copy_from_slice(cell);
        }
        Ok(())
    }

    fn resize_hash_table(&mut self, id: MapId, map: &Map, cells: usize) -> Result<Block, ParseError> {
        let old = self.replace_map(id, cells * map.cell_bytes())?;
        let header = self.map(id);
        header.shift = (u64::BITS - cells.ilog2()).into();
        header.allowed = if cells <= MOST_SPARSE_CELLS { cells / 4 } else { cells / 2 };
        Ok(old)
    }

    fn answer(&mut self, request: Request, first: u64, second: u64) -> Outcome {
        match request {
            Request::GrowQueue => {
                let queue = QueueId::new(first as usize);
                self.reserve(queue, self.executable.program().queues[queue].row.bytes())
            }
            Request::GrowMap => {
                let executable = Arc::clone(&self.executable);
                let id = MapId::new(first as usize);
                self.rehash(id, &executable.program().maps[id], second as u32)
            }
            Request::GrowList => {
                let program = self.executable.program();
                let id = MapId::new(first as usize);
                let MapKind::Index { entries, chunk } = program.maps[id].kind else {
                    unreachable!("only an index has lists")
                };
                self.grow_list(id, entries, chunk * program.queues[entries].row.bytes(), second as usize)
            }
            Request::Take => {
                self.take(AgendaQueues { offered: QueueId::new(first as usize), next: QueueId::new(second as usize) })
            }
            Request::Bisect => {
                self.bisect(QueueId::new(first as usize), second as usize);
                Ok(())
            }
            Request::Refuel => {
                self.globals().fuel = FUEL;
                self.check_items_and_time()
            }
            Request::Call => self.call(
                RoutineId::new(first as usize),
                (second != u64::from(NO_LIST)).then(|| QueueId::new(second as usize)),
            ),
        }
    }

    fn call(&mut self, routine: RoutineId, list: Option<QueueId>) -> Outcome {
        let mut host = self.host.take().expect("a program with calls has a host");
        let answer = host.call(routine, &self.globals().scratch).and_then(|results| {
            let Some(list) = list else { return Ok(results.first().copied().unwrap_or(Table::MISSING)) };
            if self.queue(list).end == 0 {
                self.push(list, &[Table::MISSING])?;
            }
            if results.is_empty() {
                return Ok(0);
            }
            let start = self.queue(list).end;
            self.push(list, results)?;
            self.push(list, &[Table::MISSING]).map(|()| start as i32)
        });
        self.host = Some(host);
        self.globals().scratch[0] = answer?;
        self.check_items()?;
        self.afford(0)
    }
}

/// The one function that generated code calls. A refusal is left in the header, where that code looks for it.
///
/// # Safety
/// `header` must be the one that `Workspace::run` passed to the calling code.
pub(crate) unsafe extern "C" fn serve(header: *mut Globals, request: Request, first: u64, second: u64) {
    // SAFETY: `run` stored this pointer from its `&mut self`, and does not use that until the code returns.
    let workspace = unsafe { &mut *(*header).workspace };
    // Generated code has no unwind information, so a panic must end here.
    let outcome = catch_unwind(AssertUnwindSafe(|| workspace.answer(request, first, second)));
    if let Err(refusal) = outcome.unwrap_or_else(|_| Err(ParseError::Codegen("the runtime failed".into()))) {
        workspace.refusal = Some(refusal);
        workspace.globals().status = REFUSED;
    }
}
