//! Picks one reading for each family of items so that the steps cost least.

use super::outline::{FamilyId, Outline};
use crate::id::IdVec;

/// A search that has weighed this many steps ends with the best that it has found.
const MOST_TRIALS: usize = 200_000;

/// For each family, the number of one of its readings.
pub(super) type Choice = IdVec<FamilyId, usize>;

struct Search<'a, Cost> {
    readings: &'a IdVec<FamilyId, usize>,
    /// The families in the order of choosing, each with the steps whose last family it is.
    levels: Vec<(FamilyId, Vec<usize>)>,
    cost: Cost,
    choice: Choice,
    best: Option<Choice>,
    /// Only a total below this is of interest.
    bound: u32,
    /// The least total that was passed over.
    least_refused: u32,
    trials: usize,
}

/// `readings` has their number for each family. Among choices of equal cost, earlier readings win.
pub(super) fn cheapest(
    outline: &Outline,
    readings: &IdVec<FamilyId, usize>,
    cost: impl FnMut(usize, &Choice) -> u32,
) -> Choice {
    let mut search = Search {
        readings,
        levels: levels(outline),
        cost,
        choice: readings.map(|_| 0),
        best: None,
        bound: 1,
        least_refused: u32::MAX,
        trials: 0,
    };
    // A low bound cuts off nearly everything, so it is raised only as far as needed.
    while search.best.is_none() && search.trials < MOST_TRIALS {
        search.least_refused = u32::MAX;
        search.extend(0, 0);
        search.bound = search.least_refused.saturating_add(1).max(search.bound.saturating_mul(2));
    }
    search.best.unwrap_or_else(|| readings.map(|_| 0))
}

/// Takes next the family that completes most steps, so that a wrong choice shows early.
fn levels(outline: &Outline) -> Vec<(FamilyId, Vec<usize>)> {
    let mut open: Vec<(usize, Vec<FamilyId>)> =
        outline.steps.iter().map(|step| step.families()).enumerate().filter(|(_, all)| !all.is_empty()).collect();
    let mut levels = Vec::new();
    loop {
        let mut nearness = outline.families.map(|_| 0usize);
        for (_, missing) in &open {
            for &family in missing {
                nearness[family] += 64 >> (3 * (missing.len() - 1)).min(6);
            }
        }
        let Some(family) = open.iter().flat_map(|(_, missing)| missing).copied().max_by_key(|&it| nearness[it]) else {
            return levels;
        };
        for (_, missing) in &mut open {
            missing.retain(|&other| other != family);
        }
        let completed = open.extract_if(.., |(_, missing)| missing.is_empty());
        levels.push((family, completed.map(|(step, _)| step).collect()));
    }
}

impl<Cost: FnMut(usize, &Choice) -> u32> Search<'_, Cost> {
    fn extend(&mut self, level: usize, spent: u32) {
        let Some(&(family, _)) = self.levels.get(level) else {
            self.best = Some(self.choice.clone());
            self.bound = spent;
            return;
        };
        for reading in 0..self.readings[family] {
            if spent >= self.bound || self.trials >= MOST_TRIALS {
                return;
            }
            self.choice[family] = reading;
            self.trials += 1;
            let mut total = spent;
            for &step in &self.levels[level].1 {
                if total < self.bound {
                    self.trials += 1;
                    total += (self.cost)(step, &self.choice);
                }
            }
            if total < self.bound {
                self.extend(level + 1, total);
            } else {
                self.least_refused = self.least_refused.min(total);
            }
        }
    }
}

/// Some of the places, each to be added or subtracted.
pub(super) type Signs = Vec<(usize, i64)>;

/// All ways to give signs to at most `most` of the places, the shortest first.
pub(super) fn all_signs(places: &[usize], most: usize) -> Vec<Signs> {
    let mut all = vec![Signs::new()];
    for &place in places {
        for at in 0..all.len() {
            if all[at].len() < most {
                all.extend([1, -1].map(|sign| [&all[at][..], &[(place, sign)]].concat()));
            }
        }
    }
    all.sort_by_key(Vec::len);
    all
}

/// Something that a step may add to its side of a balance.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub value: u64,
    /// What it costs to leave it out and to take it in; nothing where that is not allowed.
    pub costs: [Option<u32>; 2],
}

/// More open entries than this keep their cheaper way.
const MOST_OPEN_ENTRIES: usize = 8;

impl Entry {
    pub fn taken(value: u64) -> Self {
        Self { value, costs: [None, Some(0)] }
    }

    /// One that may depart from the usual way at a price.
    pub fn open(value: u64, is_usually_taken: bool, price: u32) -> Self {
        Self { value, costs: if is_usually_taken { [Some(price), Some(0)] } else { [Some(0), Some(price)] } }
    }

    fn is_usually_taken(&self) -> bool {
        self.costs[1].unwrap_or(u32::MAX) < self.costs[0].unwrap_or(u32::MAX)
    }
}

/// The cheapest set of entries that `is_balanced` accepts, as bits, with its cost. It gets their sum and the bits.
pub(super) fn balance(entries: &[Entry], is_balanced: impl Fn(u64, u64) -> bool) -> Option<(u32, u64)> {
    let mut usual = 0;
    let mut open = 0u64;
    for (at, entry) in entries.iter().enumerate().take(64) {
        usual |= u64::from(entry.is_usually_taken()) << at;
        if !entry.costs.contains(&None) && (open.count_ones() as usize) < MOST_OPEN_ENTRIES {
            open |= 1 << at;
        }
    }
    let weigh = |changed: u64| {
        let taken = usual ^ changed;
        let mut sum = 0u64;
        let mut cost = 0;
        for (at, entry) in entries.iter().enumerate().take(64) {
            let is_taken = taken >> at & 1;
            sum = sum.wrapping_add(entry.value * is_taken);
            cost += entry.costs[is_taken as usize]?;
        }
        is_balanced(sum, taken).then_some((cost, taken))
    };
    subsets(open).filter_map(weigh).min()
}

/// The whole set comes first.
pub(super) fn subsets(set: u64) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(set), move |&subset| subset.checked_sub(1).map(|less| less & set))
}
