//! Why a sentence was given up. Faults in files are in `diagnostic`.

/// Why a sentence was given up. Other sentences are not affected.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseError {
    /// The sentence has more items than [`Options::max_items`](crate::Options::max_items) allows.
    #[error("stopped at the limit of {}", if *.0 == 1 { "1 item".into() } else { format!("{} items", .0) })]
    ItemLimit(u64),
    /// The chart needs more bytes than [`Options::max_memory`](crate::Options::max_memory) allows.
    #[error("stopped at the memory limit of {} MiB", *.0 as f64 / f64::from(1 << 20))]
    MemoryLimit(usize),
    /// The sentence took longer than [`Options::max_time`](crate::Options::max_time) allows.
    #[error("stopped at the time limit of {} s", .0.as_secs_f64())]
    TimeLimit(std::time::Duration),
    /// The system refused more memory, or one table outgrew 4 GiB.
    #[error("stopped because no more memory is available")]
    OutOfMemory,
    /// The sentence has more words than positions can count.
    #[error("the sentence is over the limit of {} words", crate::limits::MAX_LENGTH)]
    TooLong,
    /// A step computed an integer that does not fit in 32 bits.
    #[error("stopped because a step computed an integer beyond the limit of {}", i32::MAX)]
    IntegerOverflow,
    /// The schema's derivations do not spell out trees of the grammar.
    #[error("the schema's steps do not put together a tree of the grammar")]
    NoTree,
    /// Some derivation skips or repeats a word, or its rules spell no tree, or its score is too large, so that a count
    /// or a weight would be wrong. The text says which.
    #[error("{0}")]
    Derivation(String),
    /// A cycle of rules has a weight above one, so that every tree is beaten by another.
    #[error("there is no best tree: a cycle of rules with a weight above 1 makes the weights diverge")]
    NoBestTree,
    /// The total weight of the analyses is zero or infinite, so that none has a probability, or an expected count is
    /// infinite.
    #[error("there are no marginals or samples: the total weight is zero, or a cycle makes it or a count infinite")]
    NoDistribution,
    /// A user's function or a grammar's features could not go on; the text says why.
    #[error("{0}")]
    Element(String),
    /// What the input says about the sentence does not fit the schema or the grammar; the text says why.
    #[error("{0}")]
    Input(String),
    /// No code could be generated for this machine.
    #[error("cannot generate code: {0}")]
    Codegen(String),
    /// The function given to [`Chart::stop_when`](crate::Chart::stop_when) asked for it.
    #[error("stopped on request")]
    Stopped,
}
