//! A geometry worked out for given sizes: how long each row is, and which cells each nest visits.
//!
//! Levels and coordinates are counted from the least that any nest visits.

use std::ops::Range;

use super::affine::Affine;
use super::geometry::{Access, ArrayId, Geometry, MOST_OPERANDS, Nest, NestId, StageId};
use crate::id::IdVec;
use crate::ir::Interval;

/// This many cells of a row are worked on together. The length of every row is a multiple of it.
pub(crate) const LANES: usize = 8;

/// A cell of a plane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Place {
    pub level: u32,
    pub offset: u32,
}

/// The two innermost loops of a nest: neighbouring cells of the target, and for each the terms of a sum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run {
    pub target: u32,
    pub lanes: u32,
    pub terms: u32,
    /// For the first term and the first lane.
    pub operands: [Place; MOST_OPERANDS],
}

/// All runs of a nest.
#[derive(Debug, Default)]
pub(crate) struct Walk {
    pub operand_count: usize,
    pub moving_operands: usize,
    /// Whether it has two operands that both move, and from term to term one level rises as the other falls.
    pub is_pair: bool,
    /// From one term to the next.
    pub level_steps: [i32; MOST_OPERANDS],
    pub offset_steps: [i32; MOST_OPERANDS],
    /// Those of the operands.
    pub stages: [Option<StageId>; MOST_OPERANDS],
    runs: Vec<Run>,
    /// Where the runs of each level start, and where the last ones end.
    starts: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
struct Extent {
    coordinates: Vec<Interval>,
    strides: Vec<i64>,
    first_level: i64,
    row_lengths: Vec<u32>,
}

#[derive(Debug)]
pub(crate) struct Layout {
    pub sizes: Vec<i64>,
    pub walks: IdVec<NestId, Walk>,
    pub level_counts: IdVec<StageId, usize>,
    /// Of those that are not the input's.
    pub longest_row: usize,
    extents: IdVec<ArrayId, Extent>,
}

/// A run before the arrays have their extents.
struct Visit {
    /// Of all variables of the nest, at the first term and lane.
    values: Vec<i64>,
    terms: i64,
    lanes: i64,
}

impl Walk {
    #[inline]
    pub fn runs(&self, level: usize) -> &[Run] {
        &self.runs[self.starts[level] as usize..self.starts[level + 1] as usize]
    }

    /// The cell of an operand for a term, in the first lane.
    #[inline(always)]
    pub fn place(&self, run: &Run, operand: usize, term: u32) -> Place {
        let Place { level, offset } = run.operands[operand];
        Place {
            level: level.wrapping_add_signed(self.level_steps[operand].wrapping_mul(term as i32)),
            offset: offset.wrapping_add_signed(self.offset_steps[operand].wrapping_mul(term as i32)),
        }
    }
}

/// What the variable after those with values can be.
fn bounds(constraints: &[Affine], values: &[i64]) -> Range<i64> {
    let mut range = i64::MIN..i64::MAX;
    for constraint in constraints {
        let factor = constraint.factor(values.len());
        let rest = constraint.at(values);
        if factor > 0 {
            range.start = range.start.max(-rest.div_euclid(factor));
        } else {
            range.end = range.end.min(rest.div_euclid(-factor) + 1);
        }
    }
    range
}

/// Nothing once `room` has run out, which each run takes its cells and its terms from.
fn visit(nest: &Nest, depth: usize, values: &mut Vec<i64>, visits: &mut Vec<Visit>, room: &mut i64) -> Option<()> {
    let range = bounds(&nest.loops[depth], values);
    if depth + 2 < nest.loops.len() {
        for value in range {
            *room -= 1;
            values.push(value);
            visit(nest, depth + 1, values, visits, room)?;
            values.pop();
        }
    } else if !range.is_empty() {
        let mut first = values.clone();
        first.push(range.start);
        let lanes = bounds(&nest.loops[depth + 1], &first);
        if !lanes.is_empty() {
            first.push(lanes.start);
            let terms = range.end - range.start;
            let lanes = lanes.end - lanes.start;
            *room -= terms + lanes + (size_of::<Run>() + size_of::<Visit>() + size_of_val(&first[..])) as i64 / 8;
            visits.push(Visit { values: first, terms, lanes });
        }
    }
    (*room >= 0).then_some(())
}

impl Visit {
    /// What a sum of the nest's variables can be in this run.
    fn range(&self, form: &Affine) -> Interval {
        let mut range = Interval::point(form.at(&self.values));
        for (variable, count) in [(self.values.len() - 2, self.terms), (self.values.len() - 1, self.lanes)] {
            let distance = form.factor(variable) * (count - 1);
            range = Interval { lo: range.lo + distance.min(0), hi: range.hi + distance.max(0) };
        }
        range
    }
}

impl Extent {
    fn offset(&self, coordinates: impl Iterator<Item = i64>) -> i64 {
        let axes = self.coordinates.iter().zip(&self.strides);
        coordinates.zip(axes).map(|(value, (range, stride))| (value - range.lo) * stride).sum()
    }

    fn place(&self, access: &Access, values: &[i64]) -> Place {
        let offset = self.offset(access.coordinates.iter().map(|form| form.at(values)));
        Place { level: (access.level.at(values) - self.first_level) as u32, offset: offset as u32 }
    }

    fn reach(&mut self, place: Place, lanes: u32) {
        let length = &mut self.row_lengths[place.level as usize];
        *length = (*length).max((place.offset + lanes).next_multiple_of(LANES as u32));
    }
}

impl Layout {
    /// Nothing if one plane of each array and the runs would take more than this many cells.
    pub fn new(geometry: &Geometry, sizes: &[i64], most_cells: usize) -> Option<Self> {
        let mut room = most_cells.min(i32::MAX as usize) as i64;
        let mut visits: IdVec<NestId, Vec<Visit>> = IdVec::new();
        for nest in geometry.nests.values() {
            let mut found = Vec::new();
            if nest.guards.iter().all(|guard| guard.at(sizes) >= 0) {
                visit(nest, 0, &mut sizes.to_vec(), &mut found, &mut room)?;
            }
            visits.push(found);
        }
        let mut layout = Self::measured(geometry, sizes, &visits, room)?;
        for (id, nest) in geometry.nests.iter() {
            let walk = layout.walk(geometry, nest, &visits[id]);
            layout.walks.push(walk);
        }
        let derived = layout.extents.values().zip(geometry.arrays.values()).filter(|(_, array)| array.stage.is_some());
        let lengths = derived.flat_map(|(extent, _)| &extent.row_lengths);
        layout.longest_row = lengths.max().map_or(0, |&length| length as usize);
        Some(layout)
    }

    /// Gives each array a box that holds all its visited cells.
    fn measured(geometry: &Geometry, sizes: &[i64], visits: &IdVec<NestId, Vec<Visit>>, room: i64) -> Option<Self> {
        let mut extents = geometry
            .arrays
            .map(|array| Extent { coordinates: vec![Interval::EMPTY; array.axes.len()], ..Extent::default() });
        let mut levels = geometry.stages.map(|_| Interval::EMPTY);
        for (nest, visits) in geometry.nests.values().zip(visits.values()) {
            for access in nest.operands.iter().chain([&nest.target]) {
                for visit in visits {
                    for (range, form) in extents[access.array].coordinates.iter_mut().zip(&access.coordinates) {
                        *range = range.hull(visit.range(form));
                    }
                    if let Some(stage) = geometry.arrays[access.array].stage {
                        levels[stage] = levels[stage].hull(visit.range(&access.level));
                    }
                }
            }
        }
        // A sentence may be too short for a stage, and its total is read all the same.
        for levels in levels.values_mut().filter(|levels| levels.is_empty()) {
            *levels = Interval::point(0);
        }
        for (extent, array) in extents.values_mut().zip(geometry.arrays.values()) {
            let levels = array.stage.map_or(Interval::point(0), |stage| levels[stage]);
            extent.first_level = levels.lo;
            extent.row_lengths = vec![0; levels.size() as usize];
            let mut cells = 1i64;
            for range in extent.coordinates.iter().rev() {
                extent.strides.insert(0, cells);
                let size = if cells == 1 { range.size().next_multiple_of(LANES as u64) } else { range.size() };
                cells = cells.checked_mul(size as i64).filter(|&cells| cells <= room)?;
            }
        }
        let level_counts = levels.map(|levels| levels.size() as usize);
        Some(Self { sizes: sizes.to_vec(), walks: IdVec::new(), level_counts, longest_row: 0, extents })
    }

    /// Also lengthens the rows that the nest reaches into.
    fn walk(&mut self, geometry: &Geometry, nest: &Nest, visits: &[Visit]) -> Walk {
        let term = geometry.size_count + nest.loops.len() - 2;
        let mut walk =
            Walk { operand_count: nest.operands.len(), moving_operands: nest.moving_operands, ..Walk::default() };
        for (at, access) in nest.operands.iter().enumerate() {
            let steps = access.coordinates.iter().zip(&self.extents[access.array].strides);
            walk.offset_steps[at] = steps.map(|(form, stride)| form.factor(term) * stride).sum::<i64>() as i32;
            walk.level_steps[at] = access.level.factor(term) as i32;
            walk.stages[at] = geometry.arrays[access.array].stage;
        }
        for visit in visits {
            let target = self.extents[nest.target.array].place(&nest.target, &visit.values);
            let mut run = Run {
                target: target.offset,
                lanes: visit.lanes as u32,
                terms: visit.terms as u32,
                operands: Default::default(),
            };
            self.extents[nest.target.array].reach(target, run.lanes);
            for (at, access) in nest.operands.iter().enumerate() {
                let extent = &mut self.extents[access.array];
                run.operands[at] = extent.place(access, &visit.values);
                for term in 0..run.terms {
                    extent.reach(walk.place(&run, at, term), if at < nest.moving_operands { run.lanes } else { 1 });
                }
            }
            walk.starts.resize(target.level as usize + 1, walk.runs.len() as u32);
            walk.runs.push(run);
        }
        walk.starts.resize(self.extents[nest.target.array].row_lengths.len() + 1, walk.runs.len() as u32);
        let is_opposed = walk.level_steps[0] * walk.level_steps[1] == -1 || walk.runs.iter().all(|run| run.terms == 1);
        walk.is_pair = (walk.operand_count, walk.moving_operands) == (2, 2) && is_opposed;
        walk
    }

    #[inline]
    pub fn row_length(&self, array: ArrayId, level: usize) -> usize {
        self.extents[array].row_lengths[level] as usize
    }

    pub fn level_count(&self, array: ArrayId) -> usize {
        self.extents[array].row_lengths.len()
    }

    /// What each coordinate of the array can be.
    pub fn coordinates(&self, array: ArrayId) -> &[Interval] {
        &self.extents[array].coordinates
    }

    pub fn bytes(&self) -> usize {
        let runs = self.walks.values().map(|walk| size_of_val(&walk.runs[..]) + size_of_val(&walk.starts[..]));
        runs.chain(self.extents.values().map(|extent| size_of_val(&extent.row_lengths[..]))).sum()
    }

    /// The cell for the values, which are the sizes and then the columns. Nothing if no nest visits it.
    #[inline]
    pub fn place_of(&self, geometry: &Geometry, array: ArrayId, values: &[i64]) -> Option<Place> {
        let shape = &geometry.arrays[array];
        let extent = &self.extents[array];
        let level = shape.level.as_ref().map_or(0, |axis| axis.form.at(values)) - extent.first_level;
        let length = *extent.row_lengths.get(usize::try_from(level).ok()?)?;
        let mut offset = 0;
        for ((axis, range), stride) in shape.axes.iter().zip(&extent.coordinates).zip(&extent.strides) {
            let value = axis.form.at(values);
            if value < range.lo || value > range.hi {
                return None;
            }
            offset += (value - range.lo) * stride;
        }
        (offset < length.into()).then_some(Place { level: level as u32, offset: offset as u32 })
    }

    /// The reverse of [`place_of`](Self::place_of).
    pub fn values_of(&self, geometry: &Geometry, array: ArrayId, place: Place, values: &mut Vec<i64>) {
        let shape = &geometry.arrays[array];
        let extent = &self.extents[array];
        values.clone_from(&self.sizes);
        values.resize(self.sizes.len() + shape.axes.len() + usize::from(shape.level.is_some()), 0);
        for (at, axis) in shape.axes.iter().enumerate().rev() {
            let within = if at == 0 { place.offset } else { place.offset % extent.strides[at - 1] as u32 };
            let index = if extent.strides[at] == 1 { within } else { within / extent.strides[at] as u32 };
            let value = extent.coordinates[at].lo + i64::from(index);
            values[axis.variable] = (value - axis.form.at(values)) * axis.form.factor(axis.variable);
        }
        if let Some(axis) = &shape.level {
            let value = extent.first_level + i64::from(place.level);
            values[axis.variable] = (value - axis.form.at(values)) * axis.form.factor(axis.variable);
        }
    }
}
