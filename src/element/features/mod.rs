//! Feature structures: nested, with shared values, variables, disjunctions of atoms, and values that are computed.
//!
//! A `Pool` interns them in a canonical form. To unify two, a `Heap` gets a copy of each and works on those in place.

mod atoms;
mod canonical;
mod cell;
mod formula;
mod heap;
pub(crate) mod lambda;
pub(crate) mod logic;
mod pool;
mod quick;
mod show;
#[cfg(test)]
mod tests;

pub(crate) use atoms::{AtomId, Atoms, Brackets, Ground, Label};
pub(crate) use canonical::FreeVariables;
pub(crate) use cell::{Cell, Content, Graph};
pub(crate) use formula::Formula;
pub(crate) use heap::{Heap, OpenFormulas};
pub(crate) use pool::Pool;
pub(crate) use quick::{Fingerprint, QuickCheck};

/// A structure or a computed value has outgrown a limit, which the text names.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Overgrown(pub &'static str);

/// The place of the value in the list, at whose end it is added if it is new.
pub(crate) fn place_in<T: PartialEq>(list: &mut Vec<T>, value: T) -> usize {
    list.iter().position(|known| *known == value).unwrap_or_else(|| {
        list.push(value);
        list.len() - 1
    })
}
