//! Why an f-structure is no solution, and how to say so.

use super::super::description::{FormId, SiteId};
use super::super::names::Name;
use super::super::tables::Tables;

/// As much of a value as a message shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::formalism::lfg) enum Sight {
    Atom(Name),
    Form(FormId),
    Structure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::formalism::lfg) enum Failure {
    /// Each value comes with the equation that gave it.
    Clash {
        site: SiteId,
        attribute: Option<Name>,
        values: [(Sight, SiteId); 2],
    },
    Unsatisfied(SiteId),
    NoPath(SiteId),
    Incomplete {
        site: SiteId,
        form: FormId,
        argument: usize,
        lacks_only_pred: bool,
    },
    Incoherent {
        site: SiteId,
        function: Name,
        pred: Option<FormId>,
    },
    /// The value of a semantic function has no `PRED`.
    Meaningless {
        site: SiteId,
        function: Name,
    },
}

/// The graph can become no solution, and is of no further use.
pub(in crate::formalism::lfg) struct Failed;

impl Failure {
    /// Whether it follows from the choice of a subcategorisation frame, which a reader is slower to suspect.
    pub fn is_about_government(self) -> bool {
        matches!(self, Self::Incomplete { .. } | Self::Incoherent { .. })
    }

    /// An edge can get another site as it is merged, and is still the same edge.
    pub(super) fn repeats(self, other: Self) -> bool {
        match (self, other) {
            (Self::Incoherent { function, pred, .. }, Self::Incoherent { function: same, pred: too, .. }) => {
                (function, pred) == (same, too)
            }
            _ => self == other,
        }
    }

    pub fn describe(self, tables: &Tables) -> String {
        let name = |name: Name| tables.text(name).to_string();
        let (site, cause) = match self {
            Self::Clash { site, attribute, values } => {
                let [first, second] = values.map(|(sight, origin)| {
                    let value = match sight {
                        Sight::Atom(atom) => name(atom),
                        Sight::Form(form) => tables.show_form(form),
                        Sight::Structure => "an f-structure".to_owned(),
                    };
                    if origin == site { value } else { format!("{value} ({})", whence(tables, origin, site)) }
                });
                let holder = attribute.map_or("a value".to_owned(), name);
                (site, format!("fails: {holder} cannot be both {first} and {second}"))
            }
            Self::Unsatisfied(site) => (site, "is not satisfied".to_owned()),
            Self::NoPath(site) => (site, "fails: the f-structure has no such path".to_owned()),
            Self::Incomplete { site, form, argument, lacks_only_pred } => {
                let function = tables.show_argument(tables.forms[form].arguments[argument].as_ref());
                let lack = if lacks_only_pred { "has no PRED" } else { "is missing" };
                let form = tables.show_form(form);
                (site, format!("is incomplete: the {function} of {form} {lack}"))
            }
            Self::Incoherent { site, function, pred } => {
                let governor =
                    pred.map_or("no PRED governs".into(), |form| format!("{} does not govern", tables.show_form(form)));
                (site, format!("is incoherent: {governor} {}", name(function)))
            }
            Self::Meaningless { site, function } => {
                (site, format!("is incomplete: the {} has no PRED", name(function)))
            }
        };
        let site = &tables.sites[site];
        format!("{:?}: `{}` in {} {cause}", site.place, site.text, site.owner)
    }
}

fn whence(tables: &Tables, origin: SiteId, reported: SiteId) -> String {
    let (origin, reported) = (&tables.sites[origin], &tables.sites[reported]);
    if origin.place.source.name == reported.place.source.name {
        format!("{}, line {}", origin.owner, origin.place.line())
    } else {
        format!("{}, {:?}", origin.owner, origin.place)
    }
}
