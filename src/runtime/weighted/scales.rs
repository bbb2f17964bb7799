//! Keeps products in range: the rows of a level are stored divided by a power of two.
//!
//! Nothing is scaled until some value has drifted far from 1. From then on, each term of a product has a factor that
//! makes up for the scales of its levels.

use std::f64::consts::LN_2;

use super::board::{Halt, Setup};
use super::ring::MOST_EXPONENT;
use crate::id::IdVec;
use crate::ir::weighted::{NestId, Run, StageId, Walk};

/// How the binary orders of a float are shared out among the factors of a term.
#[derive(Clone, Copy, Default)]
struct Room {
    /// Scaling starts once the greatest value of a level is this far from 1.
    most_drift: i64,
    /// Where the greatest value of a scaled level is meant to be. All others need room below it.
    aim: i64,
    most_factor: i64,
}

const ROOM_FOR_THREE: Room = Room { most_drift: 80, aim: 50, most_factor: MOST_EXPONENT as i64 };
/// The factor takes the room of the third operand, and can so make up for a higher aim.
const ROOM_FOR_TWO: Room = Room { most_drift: 40, aim: 150, most_factor: 2 * MOST_EXPONENT as i64 };

/// The exponent of a level without rows. A sum with it stays below `NO_ROWS / 2`.
const NO_ROWS: i64 = -1 << 60;

/// For each level of each stage.
type Exponents = IdVec<StageId, Vec<i64>>;

#[derive(Default)]
pub(super) struct Scales {
    is_active: bool,
    room: Room,
    pub has_rounded: bool,
    /// A value is what is stored, times two to this power.
    scales: Exponents,
    /// That of the greatest value.
    greatest: Exponents,
    /// For the level at hand: one for each term of each run.
    factors: IdVec<NestId, Vec<f64>>,
    sums: Vec<i64>,
}

#[inline]
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent.clamp(-1022, 1023) + 1023) as u64) << 52)
}

impl Room {
    #[inline]
    fn factor(self, exponent: i64, rounded: f64) -> f64 {
        if exponent < -self.most_factor && rounded == 0.0 { 0.0 } else { power_of_two(exponent.max(-self.most_factor)) }
    }
}

/// For each term of a run, the sum of its operands' exponents. For just one if they are the same for all.
#[inline]
fn sum_exponents(exponents: &Exponents, walk: &Walk, run: &Run, sums: &mut Vec<i64>) {
    let terms = if walk.level_steps == [0; 3] { 1 } else { run.terms as usize };
    sums.clear();
    sums.resize(terms, 0);
    for (operand, stage) in walk.stages.iter().enumerate() {
        let Some(levels) = stage.map(|stage| &exponents[stage]) else { continue };
        let level = run.operands[operand].level as usize;
        match walk.level_steps[operand] {
            0 => add_each(sums, std::iter::repeat(&levels[level])),
            1 => add_each(sums, levels[level..].iter()),
            _ => add_each(sums, levels[..=level].iter().rev()),
        }
    }
}

#[inline]
fn add_each<'a>(sums: &mut [i64], exponents: impl Iterator<Item = &'a i64>) {
    for (sum, exponent) in sums.iter_mut().zip(exponents) {
        *sum += exponent;
    }
}

impl Scales {
    pub fn begin(&mut self, setup: Setup) {
        self.is_active = false;
        self.has_rounded = false;
        let has_three = setup.geometry.nests.values().any(|nest| nest.operands.len() > 2);
        self.room = if has_three { ROOM_FOR_THREE } else { ROOM_FOR_TWO };
        if self.scales.len() != setup.geometry.stages.len() || self.factors.len() != setup.geometry.nests.len() {
            self.scales = setup.geometry.stages.map(|_| Vec::new());
            self.greatest = self.scales.clone();
            self.factors = setup.geometry.nests.map(|_| Vec::new());
        }
        for exponents in [&mut self.scales, &mut self.greatest] {
            for (levels, &count) in exponents.values_mut().zip(setup.layout.level_counts.values()) {
                levels.clear();
                levels.resize(count, NO_ROWS);
            }
        }
    }

    #[inline(always)]
    pub fn factors(&self, nest: NestId) -> Option<&[f64]> {
        self.is_active.then(|| &self.factors[nest][..])
    }

    #[inline]
    pub fn has_rows(&self, stage: StageId, level: usize) -> bool {
        self.scales[stage][level] != NO_ROWS
    }

    /// What is stored for one.
    pub fn one(&self, stage: StageId, level: usize) -> f64 {
        power_of_two(-self.scales[stage][level])
    }

    /// What is added to the logarithm of a stored value.
    pub fn log_scale(&self, stage: StageId, level: usize) -> f64 {
        self.scales[stage][level] as f64 * LN_2
    }

    /// The factor of one term.
    #[inline]
    pub fn factor(&self, setup: Setup, stage: StageId, level: usize, walk: &Walk, run: &Run, term: u32) -> Option<f64> {
        let scale =
            |operand: usize| Some(self.scales[walk.stages[operand]?][walk.place(run, operand, term).level as usize]);
        let exponent = || (0..walk.operand_count).filter_map(scale).sum::<i64>() - self.scales[stage][level];
        self.is_active.then(|| self.room.factor(exponent(), setup.arithmetic().rounded()))
    }

    /// Chooses the scale of a level from the values of its operands, so that its own come out in range.
    #[inline]
    pub fn open(&mut self, setup: Setup, stage: StageId, level: usize) -> Result<(), Halt> {
        self.scales[stage][level] = 0;
        if self.is_active { self.choose(setup, stage, level) } else { Ok(()) }
    }

    fn choose(&mut self, setup: Setup, stage: StageId, level: usize) -> Result<(), Halt> {
        let mut greatest = NO_ROWS;
        for &nest in &setup.geometry.stages[stage] {
            let walk = &setup.layout.walks[nest];
            for run in walk.runs(level) {
                sum_exponents(&self.greatest, walk, run, &mut self.sums);
                greatest = self.sums.iter().copied().fold(greatest, i64::max);
            }
        }
        self.scales[stage][level] = if greatest > NO_ROWS / 2 { greatest - self.room.aim } else { 0 };
        let excess = self.prepare(setup, stage, level) - self.room.most_factor;
        if excess > 0 {
            self.scales[stage][level] += excess;
            if self.prepare(setup, stage, level) > self.room.most_factor {
                return Err(Halt::OutOfRange);
            }
        }
        Ok(())
    }

    /// Works out the factors of a level that has its scale. Returns the greatest exponent among them.
    pub fn prepare(&mut self, setup: Setup, stage: StageId, level: usize) -> i64 {
        let (own, rounded) = (self.scales[stage][level], setup.arithmetic().rounded());
        let mut greatest = NO_ROWS;
        for &nest in setup.geometry.stages[stage].iter().filter(|_| self.is_active) {
            let (walk, factors) = (&setup.layout.walks[nest], &mut self.factors[nest]);
            factors.clear();
            for run in walk.runs(level) {
                let end = factors.len() + run.terms as usize;
                sum_exponents(&self.scales, walk, run, &mut self.sums);
                for &sum in &self.sums {
                    greatest = greatest.max(sum - own);
                    self.has_rounded |= (sum > NO_ROWS / 2) & (sum - own < -self.room.most_factor);
                }
                factors.extend(self.sums.iter().map(|sum| self.room.factor(sum - own, rounded)));
                factors.resize(end, factors[factors.len() - 1]);
            }
        }
        greatest
    }

    /// Takes the greatest stored value of a level.
    #[inline]
    pub fn close(&mut self, stage: StageId, level: usize, greatest: f64) -> Result<(), Halt> {
        if greatest == 0.0 {
            self.scales[stage][level] = NO_ROWS;
            return Ok(());
        }
        let exponent = (greatest.to_bits() >> 52) as i64 - 1023;
        if exponent >= MOST_EXPONENT.into() {
            return Err(Halt::OutOfRange);
        }
        self.is_active |= exponent.abs() >= self.room.most_drift;
        self.greatest[stage][level] = self.scales[stage][level] + exponent;
        Ok(())
    }
}
