//! Which step each thread is working on, and a thread that looks at that now and then to find where the time goes.
//!
//! Reading a clock at each change of step would take longer than most steps do.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::Duration;

use crate::ir::StepId;

const INTERVAL: Duration = Duration::from_micros(100);
/// After this many looks at a parser that nobody uses, they become rare.
const MOST_IDLE_LOOKS: u32 = 10_000;
const IDLE_INTERVAL: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    Parsing,
    Weights,
    Forest,
}

// The number of the thread's step plus one, or zero between steps.
thread_local!(static STEP: Arc<AtomicU32> = Arc::default());

/// What this thread does from now on belongs to the step, or to none.
#[inline]
pub(crate) fn enter(step: Option<StepId>) {
    STEP.with(|current| current.store(step.map_or(0, |step| step.0 + 1), Relaxed));
}

/// Where generated code on this thread notes its step. It is valid while the thread lives.
pub(super) fn step_address() -> *mut u32 {
    STEP.with(|step| step.as_ptr())
}

/// How often each step was found at work; `None` stands for the work between steps.
pub(crate) type Samples = BTreeMap<(Option<StepId>, Phase), u64>;

#[derive(Default)]
struct State {
    /// Of several entries for one thread, the last counts.
    busy: Vec<(Arc<AtomicU32>, Phase)>,
    samples: Samples,
}

#[derive(Default)]
pub(crate) struct Sampler {
    state: Mutex<State>,
    started: OnceLock<()>,
}

/// The thread is in a phase until this is dropped.
pub(crate) struct Busy {
    sampler: Arc<Sampler>,
    step: Arc<AtomicU32>,
}

impl Sampler {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn samples(&self) -> Samples {
        self.state().samples.clone()
    }

    pub fn during(self: &Arc<Self>, phase: Phase) -> Busy {
        self.started.get_or_init(|| {
            let sampler = Arc::downgrade(self);
            // Without a thread there are no samples, and the profile says so.
            let _ = std::thread::Builder::new().name("sampler".into()).spawn(move || watch(&sampler));
        });
        let step = STEP.with(Arc::clone);
        step.store(0, Relaxed);
        self.state().busy.push((Arc::clone(&step), phase));
        Busy { sampler: Arc::clone(self), step }
    }

    /// False if no thread is busy.
    fn look(&self) -> bool {
        let State { busy, samples } = &mut *self.state();
        for (at, (step, phase)) in busy.iter().enumerate() {
            if !busy[at + 1..].iter().any(|(later, _)| Arc::ptr_eq(later, step)) {
                *samples.entry((step.load(Relaxed).checked_sub(1).map(StepId), *phase)).or_default() += 1;
            }
        }
        !busy.is_empty()
    }
}

fn watch(sampler: &Weak<Sampler>) {
    let mut idle_looks = 0u32;
    while let Some(is_busy) = sampler.upgrade().map(|sampler| sampler.look()) {
        idle_looks = if is_busy { 0 } else { idle_looks.saturating_add(1) };
        std::thread::sleep(if idle_looks > MOST_IDLE_LOOKS { IDLE_INTERVAL } else { INTERVAL });
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        let busy = &mut self.sampler.state().busy;
        if let Some(at) = busy.iter().rposition(|(step, _)| Arc::ptr_eq(step, &self.step)) {
            busy.remove(at);
        }
        self.step.store(0, Relaxed);
    }
}
