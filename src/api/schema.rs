//! A schema that has been read and checked.

use std::path::Path;
use std::sync::Arc;

use super::auto;
use crate::analysis::terms::Resolved;
use crate::analysis::{knows_single_root, resolve};
use crate::diagnostic::{Diagnostic, Error, Source};
use crate::element::Elements;
use crate::formalism::Grammar;
use crate::parser::Task;
use crate::schema::ast::File;
use crate::schema::{Loader, Location, ShippedSchema};

/// A parsing schema that has been read and checked. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Schema {
    pub(crate) resolved: Arc<Resolved>,
    warnings: Arc<[Diagnostic]>,
    /// Kept if its steps depend on a single root or on the grammar.
    written: Option<Arc<Written>>,
    has_single_root: bool,
}

/// All that it takes to resolve a schema again.
#[derive(Debug)]
struct Written {
    main: Arc<Source>,
    files: Vec<File>,
    /// Without the sorts that the schema declares.
    elements: Elements,
}

impl Schema {
    /// Reads a schema file. Its imports are looked for beside it, then among the shipped files.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_file_with(path, &Elements::new())
    }

    /// Like [`from_file`](Self::from_file), for a schema that uses registered elements.
    pub fn from_file_with(path: impl AsRef<Path>, elements: &Elements) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::load(&path.display().to_string(), Location::File(path.to_owned()), elements)
    }

    /// Reads a schema from its text. It can import shipped files only.
    ///
    /// ```
    /// let schema = schemajit::Schema::from_text(
    ///     "@step Word     [ a , i , j ]                ----- A -> a    [ A , i , j ]
    ///      @step Combine  [ B , i , j ] [ C , j , k ]  ----- A -> B C  [ A , i , k ]
    ///      @goal [ S , 0 , length ]",
    /// )?;
    /// assert!(schema.warnings().is_empty());
    /// # Ok::<(), schemajit::Error>(())
    /// ```
    pub fn from_text(text: &str) -> Result<Self, Error> {
        Self::from_text_with(text, &Elements::new())
    }

    /// Like [`from_text`](Self::from_text), for a schema that uses registered elements.
    pub fn from_text_with(text: &str, elements: &Elements) -> Result<Self, Error> {
        Self::load("<schema>", Location::Text { name: "<schema>", text }, elements)
    }

    /// One of the schemata that [`ShippedSchema::all`] lists.
    pub fn shipped(name: &str) -> Result<Self, Error> {
        let shipped = ShippedSchema::named(name)?;
        Self::load(name, Location::Text { name: shipped.name(), text: shipped.text() }, &Elements::new())
    }

    /// The shipped schema that is likely to be the fastest for this grammar and task. Its [`name`](Self::name) says
    /// which.
    pub fn auto(grammar: &Grammar, task: Task) -> Result<Self, Error> {
        let schema = Self::shipped(auto::choose(grammar, task))?;
        if grammar.formalism.as_ref().is_some_and(|formalism| formalism.has_single_root()) {
            return schema.single_root();
        }
        Ok(schema)
    }

    /// The same schema with the condition `SingleRoot()` true, so that just one word depends on the root.
    ///
    /// All shipped dependency schemata have that condition. For a schema without it, this is an error.
    pub fn single_root(&self) -> Result<Self, Error> {
        let Some(Written { main, files, elements }) = self.written.as_deref().filter(|it| knows_single_root(&it.files))
        else {
            let hint = "add steps with the conditions `SingleRoot()` and `not SingleRoot()`, as `eisner` has them";
            let message = format!("{} does not say how to keep to a single root", self.name());
            return Err(Diagnostic::error(message).with_hint(hint).into());
        };
        let (resolved, warnings) = resolve(self.name(), main, files, elements, true, None, Vec::new())?;
        Ok(Self {
            resolved: Arc::new(resolved),
            warnings: warnings.into(),
            written: self.written.clone(),
            has_single_root: true,
        })
    }

    /// Its steps, with one for each yield function of the grammar where they have ranges.
    pub(super) fn steps_for(&self, grammar: &Grammar) -> Result<Arc<Resolved>, Error> {
        let yields = grammar.formalism.as_ref().and_then(|formalism| formalism.yields());
        let Some(Written { main, files, elements }) =
            self.written.as_deref().filter(|_| self.resolved.has_ranges && yields.is_some())
        else {
            return Ok(Arc::clone(&self.resolved));
        };
        let (resolved, _) = resolve(self.name(), main, files, elements, self.has_single_root, yields, Vec::new())?;
        Ok(Arc::new(resolved))
    }

    /// Whether the schema has a priority agenda, so that its goals have a cost.
    pub fn has_priority_agenda(&self) -> bool {
        self.resolved.options.priority_agenda
    }

    /// Whether its steps build sequences freely. Its items can then be exponentially many, or have no end.
    #[doc(hidden)]
    pub fn has_stacks(&self) -> bool {
        self.resolved.has_stacks()
    }

    fn load(name: &str, location: Location, elements: &Elements) -> Result<Self, Error> {
        let mut loader = Loader::default();
        let source = loader.load(&location)?;
        let (resolved, warnings) = resolve(name, &source, &loader.files, elements, false, None, loader.faults)?;
        let written = (resolved.has_ranges || knows_single_root(&loader.files))
            .then(|| Arc::new(Written { main: source, files: loader.files, elements: elements.clone() }));
        Ok(Self { resolved: Arc::new(resolved), warnings: warnings.into(), written, has_single_root: false })
    }

    /// The name of the shipped schema, or the path of the file.
    pub fn name(&self) -> &str {
        &self.resolved.name
    }

    /// Likely slips in the schema, such as an antecedent that nothing can match.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Whether the schema has `@option outputItems allItems`.
    pub fn asks_for_all_items(&self) -> bool {
        self.resolved.options.all_items
    }
}
