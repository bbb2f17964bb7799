//! The elements that have arisen in one chart, and the routines that generated code calls on them.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::names::Names;
use crate::analysis::logic::RelationId;
use crate::analysis::specialise::{Universe, nullable_symbols};
use crate::analysis::terms::{Column, Form, Kind, Part, PredicateId, Resolved};
use crate::element::stacks::{Stacks, TooManyWays, Top};
use crate::element::terms::{Head, TermId, Terms};
use crate::element::{
    Body, Element, ElementForm, ElementId, Failure, FallibleAgenda, Routine, RoutineId, Ticket, Value, guarded,
};
use crate::error::ParseError;
use crate::formalism::cfg::Symbol;
use crate::formalism::extension::{FeaturesId, InputFact, Session, Signature, Slot, Yield};
use crate::id::{Id, IdVec};
use crate::input::Sentence;
use crate::runtime::{Host, Workspace};

/// Calls with more arguments are remembered for one sentence only.
const REMEMBERED_ARGUMENTS: usize = 4;
/// About what a value takes beside its own bytes: its allocation and its two entries.
const BYTES_PER_VALUE: usize = 96;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Stored {
    Simple(Element),
    Parts(Arc<[i32]>),
}

#[derive(Default)]
struct Values {
    all: Vec<Stored>,
    numbers: HashMap<Stored, i32>,
    bytes: usize,
}

impl Values {
    fn number(&mut self, value: Stored) -> i32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.bytes += BYTES_PER_VALUE
                + match value {
                    Stored::Simple(element) => element.to_string().len(),
                    Stored::Parts(parts) => size_of_val(&**parts),
                };
            self.all.push(value.clone());
            self.all.len() as i32 - 1
        })
    }

    fn parts(&self, number: i32) -> &[i32] {
        if let Stored::Parts(parts) = &self.all[number as usize] { parts } else { &[] }
    }

    fn encode(&mut self, names: Names, column: Column, value: &Value) -> Option<i32> {
        let Kind::Element(sort) = column.kind else { return names.number(column, value) };
        let sort = &names.schema.elements.sorts[sort];
        let stored = match (&sort.form, value) {
            (ElementForm::Simple(_), Value::Element(element)) => Stored::Simple(element.clone()),
            (form, Value::Compound { sort: name, parts }) if *name == sort.name => {
                let columns = part_columns(form, parts.len()).filter(|columns| columns.len() == parts.len())?;
                Stored::Parts(
                    columns
                        .into_iter()
                        .zip(parts)
                        .map(|(column, part)| self.encode(names, column, part))
                        .collect::<Option<_>>()?,
                )
            }
            _ => return None,
        };
        Some(self.number(stored))
    }
}

fn part_columns(form: &ElementForm, length: usize) -> Option<Vec<Column>> {
    match form {
        ElementForm::Composite(parts) => Some(parts.clone()),
        ElementForm::Sequence(member) => Some(vec![*member; length]),
        ElementForm::Features | ElementForm::Simple(_) | ElementForm::Term => None,
    }
}

pub(crate) struct Store {
    schema: Arc<Resolved>,
    universe: Arc<Universe>,
    provided: IdVec<RoutineId, Option<usize>>,
    /// The shape of each relation of items, for the agenda.
    shapes: IdVec<RelationId, Option<PredicateId>>,
    pub session: Option<Box<dyn Session>>,
    /// The names of the sentence's own labels.
    pub labels: Vec<Arc<str>>,
    /// Those of its own words.
    pub words: Vec<Arc<str>>,
    values: Values,
    /// Unused if the session keeps the terms.
    own_terms: Terms,
    stacks: Option<Stacks>,
    /// The answers that hold for every sentence, as ranges of `results`.
    remembered: HashMap<(RoutineId, [i32; REMEMBERED_ARGUMENTS]), Range<u32>>,
    results: Vec<i32>,
    latest: Vec<FeaturesId>,
    agenda: Option<Box<dyn FallibleAgenda>>,
    /// Each row that has been put on the agenda: its relation, then its values.
    tickets: Vec<Box<[i32]>>,
    length: usize,
}

fn failed(what: &str, cause: &Failure) -> ParseError {
    ParseError::Element(format!("{what} failed: {cause}"))
}

fn new_stacks(top: Top, universe: &Universe) -> Stacks {
    let nullable = nullable_symbols(&universe.cfg);
    let is_nullable: Vec<bool> = (0..=universe.end().0).map(|symbol| nullable.contains(&Symbol(symbol))).collect();
    let symbols = |number: usize| universe.symbols(number as i32).iter().map(|symbol| symbol.0 as i32).collect();
    let sequences: Vec<Vec<i32>> = (is_nullable.len()..universe.sequence_count()).map(symbols).collect();
    Stacks::new(top, &is_nullable, &sequences)
}

impl Store {
    pub fn new(
        schema: Arc<Resolved>,
        universe: Arc<Universe>,
        provided: IdVec<RoutineId, Option<usize>>,
        shapes: IdVec<RelationId, Option<PredicateId>>,
        session: Option<Box<dyn Session>>,
    ) -> Self {
        Self {
            own_terms: Terms::default(),
            stacks: schema.stack_top.map(|top| new_stacks(top, &universe)),
            schema,
            universe,
            provided,
            shapes,
            session,
            labels: Vec::new(),
            words: Vec::new(),
            values: Values::default(),
            remembered: HashMap::new(),
            results: Vec::new(),
            latest: Vec::new(),
            agenda: None,
            tickets: Vec::new(),
            length: 0,
        }
    }

    pub fn of(workspace: &Workspace) -> Option<&Self> {
        (workspace.host.as_deref()? as &dyn Any).downcast_ref()
    }

    pub fn of_mut(workspace: &mut Workspace) -> Option<&mut Self> {
        (workspace.host.as_deref_mut()? as &mut dyn Any).downcast_mut()
    }

    /// Returns what the formalism says about the sentence, if the schema asks for anything of it.
    pub fn begin(&mut self, sentence: &Sentence, asks_formalism: bool) -> Result<Vec<InputFact>, ParseError> {
        let options = &self.schema.options;
        let agendas = &self.schema.elements.agendas;
        let make =
            |at: usize| guarded(|| agendas[at].1(&options.written)).map_err(|cause| failed("the agenda", &cause));
        self.agenda = options.own_agenda.map(make).transpose()?;
        self.length = sentence.len();
        self.tickets.clear();
        let session = self.session.as_mut().filter(|_| asks_formalism);
        let facts = session.map_or(Ok(Vec::new()), |session| session.begin(sentence))?;
        self.check_terms_in(&facts)?;
        Ok(facts)
    }

    /// A schema may declare a term where the formalism supplies some other number.
    fn check_terms_in(&self, facts: &[InputFact]) -> Result<(), ParseError> {
        for predicate in self.schema.predicates.values().filter(|predicate| predicate.supply.is_some()) {
            let columns = &predicate.columns;
            for at in (0..columns.len()).filter(|&at| self.schema.elements.is_term(columns[at].kind)) {
                let mut values =
                    facts.iter().filter(|fact| fact.relation == predicate.name()).filter_map(|fact| fact.args.get(at));
                if !values.all(|&value| self.terms().has(value)) {
                    let message = format!("argument {} of `{}` is no term with this grammar", at + 1, predicate.name());
                    return Err(ParseError::Element(message));
                }
            }
        }
        Ok(())
    }

    fn terms(&self) -> &Terms {
        self.session.as_ref().and_then(|session| session.terms()).unwrap_or(&self.own_terms)
    }

    pub fn terms_mut(&mut self) -> &mut Terms {
        self.session.as_mut().and_then(|session| session.terms_mut()).unwrap_or(&mut self.own_terms)
    }

    fn show_term(&self, names: Names, term: TermId) -> String {
        let show_part = |head: &Head, at: usize, number: i32| {
            let constructor = names.schema.constructor(&head.name).expect("only a schema's terms have other parts");
            self.value(names, constructor.parts[at].column(), number).to_string()
        };
        self.terms().show(term, show_part)
    }

    pub fn value<'a>(&self, names: Names<'a>, column: Column, number: i32) -> Value<'a> {
        if let Some(stacks) = self.stacks.as_ref().filter(|_| names.is_stack(column, number)) {
            let symbols: Vec<Symbol> = stacks.symbols(number).into_iter().map(|symbol| Symbol(symbol as u32)).collect();
            return names.sequence(&symbols);
        }
        if names.schema.elements.is_term(column.kind) {
            return Value::Term(self.show_term(names, TermId::of_value(number)));
        }
        let own_word =
            usize::try_from(number).ok().and_then(|it| it.checked_sub(self.universe.own_words().start as usize));
        if let Some(word) = own_word.and_then(|at| self.words.get(at)).filter(|_| column.kind == Kind::Symbols) {
            return Value::Label(Arc::clone(word));
        }
        let Kind::Element(id) = column.kind else {
            return match names.value(column, number).expect("only an element has no name") {
                Value::Integer(index) if column.kind == Kind::Constant => {
                    self.labels.get(index as usize).map_or(Value::Integer(index), |name| Value::Label(Arc::clone(name)))
                }
                value => value,
            };
        };
        let sort = &names.schema.elements.sorts[id];
        if id == ElementId::FEATURES {
            let session = self.session.as_ref().filter(|_| self.universe.has_features);
            return Value::Features(
                session.map_or_else(|| "[]".into(), |session| session.show(FeaturesId(number as u32))),
            );
        }
        match &self.values.all[number as usize] {
            Stored::Simple(element) => Value::Element(element.clone()),
            Stored::Parts(parts) => {
                let columns = part_columns(&sort.form, parts.len()).into_iter().flatten();
                Value::Compound {
                    sort: &sort.name,
                    parts: columns.zip(&**parts).map(|(column, &part)| self.value(names, column, part)).collect(),
                }
            }
        }
    }

    /// Adds the results to `self.results`.
    fn run(&mut self, id: RoutineId, args: &[i32]) -> Result<(), ParseError> {
        let routine = &self.schema.routines[id];
        let result = match &routine.body {
            Body::Formalism(signature) if signature.yields == Yield::Term => {
                match self.provided[id].zip(self.session.as_mut()) {
                    Some((number, session)) => session.call_for_term(number, args)?.map(TermId::value),
                    None => None,
                }
            }
            Body::Term(head) => {
                let head = head.clone();
                let terms = self.terms_mut();
                let head = terms.add_head(&head);
                Some(terms.build(head, args).value())
            }
            Body::TermPart(head, at) => {
                self.terms().parts_under(TermId::of_value(args[0]), head).map(|parts| parts[*at])
            }
            Body::Stack(operation) => {
                let stacks = self.stacks.as_mut().expect("a schema with such routines has stacks");
                stacks.run(operation, args, &mut self.results).map_err(|TooManyWays| {
                    ParseError::Element(
                        "a pattern matches one stack in millions of ways; use fewer sequences in it".into(),
                    )
                })?;
                None
            }
            Body::Formalism(signature) => {
                self.latest.clear();
                if let Some((number, session)) = self.provided[id].zip(self.session.as_mut()) {
                    session.call(number, args, &mut self.latest)?;
                }
                if signature.yields == Yield::Truth {
                    Some((!self.latest.is_empty()).into())
                } else {
                    self.results.extend(self.latest.iter().map(|features| features.0 as i32));
                    None
                }
            }
            Body::Build { spliced, .. } => {
                let parts = args.iter().zip(spliced).flat_map(|(arg, &is_spliced)| {
                    if is_spliced { self.values.parts(*arg) } else { std::slice::from_ref(arg) }
                });
                Some(self.values.number(Stored::Parts(parts.copied().collect())))
            }
            Body::Pick { spliced, at, .. } => pick(&mut self.values, args[0], spliced, *at),
            Body::User(_) | Body::Literal(..) => {
                let (schema, universe) = (Arc::clone(&self.schema), Arc::clone(&self.universe));
                let routine = &schema.routines[id];
                let outcome =
                    guarded(|| self.run_user_code(Names { schema: &schema, universe: &universe }, routine, args));
                outcome.map_err(|cause| failed(&format!("`{}`", routine.name), &cause))?
            }
        };
        self.results.extend(result);
        Ok(())
    }

    fn run_user_code(&mut self, names: Names, routine: &Routine, args: &[i32]) -> Result<Option<i32>, Failure> {
        let args: Vec<Value> =
            routine.args.iter().zip(args).map(|(&column, &number)| self.value(names, column, number)).collect();
        let elements = &names.schema.elements;
        let mut result = None;
        let mut reply = |value: &Value| -> Result<(), Failure> {
            let wrong = || {
                format!("its result `{value}` is not {} that the parser knows", routine.result.kind.describe(elements))
            };
            result = Some(self.values.encode(names, routine.result, value).ok_or_else(wrong)?);
            Ok(())
        };
        match &routine.body {
            Body::User(number) => elements.functions[*number].1(&args, &names.schema.options.written, &mut reply)?,
            Body::Literal(_, element) => reply(&Value::Element(element.clone()))?,
            _ => {}
        }
        Ok(result)
    }
}

impl Host for Store {
    fn bytes(&self) -> usize {
        let session = self.session.as_ref().map_or(0, |session| session.bytes());
        session
            + self.values.bytes
            + self.own_terms.bytes()
            + self.stacks.as_ref().map_or(0, Stacks::bytes)
            + self.remembered.allocation_size()
            + size_of_val(&self.results[..])
            + self.tickets.len() * BYTES_PER_VALUE
    }

    fn call(&mut self, id: RoutineId, args: &[i32]) -> Result<&[i32], ParseError> {
        let routine = &self.schema.routines[id];
        let args = &args[..routine.args.len()];
        let mut is_lasting = args.len() <= REMEMBERED_ARGUMENTS;
        if let (Body::Formalism(signature), Some(number), Some(session)) =
            (&routine.body, self.provided[id], &mut self.session)
        {
            is_lasting &= !signature.reads_sentence;
            if !makes_sense(signature, args, &self.universe, self.length) || session.rules_out(number, args) {
                return Ok(if signature.yields == Yield::Truth { &[0] } else { &[] });
            }
        }
        let key = (id, std::array::from_fn(|at| args.get(at).copied().unwrap_or(0)));
        let range = match self.remembered.get(&key).filter(|_| is_lasting) {
            Some(range) => range.clone(),
            None => {
                let start = self.results.len() as u32;
                self.run(id, args)?;
                let range = start..self.results.len() as u32;
                if is_lasting {
                    self.remembered.try_reserve(1).map_err(|_| ParseError::OutOfMemory)?;
                    self.remembered.insert(key, range.clone());
                }
                range
            }
        };
        Ok(&self.results[range.start as usize..range.end as usize])
    }

    fn has_agenda(&self) -> bool {
        self.agenda.is_some()
    }

    fn offer(&mut self, row: &[i32]) -> Result<(), ParseError> {
        let names = Names { schema: &self.schema, universe: &self.universe };
        let predicate =
            &self.schema.predicates[self.shapes[RelationId::new(row[0] as usize)].expect("only items are ranked")];
        let mut values =
            predicate.columns.iter().zip(&row[1..]).map(|(&column, &number)| self.value(names, column, number));
        let parts = if let Form::Item(parts) = &predicate.form { &parts[..] } else { &[] };
        let value = |part: &Part| match part {
            Part::Tag(tag) => Some(Value::Constant(&names.schema.constants[*tag])),
            Part::Column(_) => values.next(),
            _ => None,
        };
        let item: Vec<Value> = parts.iter().filter_map(value).collect();
        let ticket = Ticket(self.tickets.len());
        self.tickets.push(row.into());
        let Some(agenda) = &mut self.agenda else { return Ok(()) };
        guarded(|| agenda.add(ticket, &item)).map_err(|cause| failed("the agenda", &cause))
    }

    fn take(&mut self, scratch: &mut [i32]) -> Result<(), ParseError> {
        let row = guarded(|| {
            let Some(Ticket(number)) = self.agenda.as_mut().and_then(|agenda| agenda.take()) else {
                return Ok(Box::default());
            };
            let row = self.tickets.get_mut(number).map(std::mem::take).filter(|row| !row.is_empty());
            Ok(row.ok_or("it gave back an item that was not waiting")?)
        });
        let row = row.map_err(|cause| failed("the agenda", &cause))?;
        scratch[0] = row.len() as i32;
        scratch[1..=row.len()].copy_from_slice(&row);
        Ok(())
    }
}

/// A formalism may rely on a symbol being one of the grammar's, and on a position lying in the sentence.
fn makes_sense(signature: &Signature, args: &[i32], universe: &Universe, length: usize) -> bool {
    signature.args.iter().zip(args).all(|(slot, &arg)| match slot {
        Slot::Symbol => (arg as usize) < universe.cfg.names.len(),
        Slot::Position => arg as usize <= length,
        Slot::Features | Slot::Rule | Slot::Term => true,
    })
}

fn pick(values: &mut Values, whole: i32, spliced: &[bool], at: usize) -> Option<i32> {
    let parts = values.parts(whole);
    let Some(rest) = spliced.iter().position(|&is_spliced| is_spliced) else {
        return (parts.len() == spliced.len()).then(|| parts[at]);
    };
    let length = (parts.len() + 1).checked_sub(spliced.len())?;
    Some(match at.cmp(&rest) {
        std::cmp::Ordering::Less => parts[at],
        std::cmp::Ordering::Equal => values.number(Stored::Parts(parts[at..at + length].into())),
        std::cmp::Ordering::Greater => parts[at + length - 1],
    })
}
