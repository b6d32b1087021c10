//! The state of one phase's computation, on one branch of its defaults.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Hcc;
use super::facts::{Facts, compare, open_path};
use super::locals::Locals;
use super::task::{Job, Task};
use super::test::{Fact, Test};
use crate::exact::{Sign, Signs};
use crate::model::hcc::{Condition, Env, Evaluated, Evaluator, Lexicon, Operand, Value};
use crate::model::{Comparison, Expr, Quantity, Relation};
use crate::solve::{Assumptions, Atom, Formula, Origin, Role, Table, Tell};
use crate::syntax::hcc::Tree;
use crate::syntax::{Diagnostic, Name};

pub fn is_range(tell: &Tell) -> bool {
    tell.role == Role::Stated && tell.atom.signs != Signs::ZERO
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Open,
    /// Its defaults are withheld, so the final store must entail it.
    Promised,
    Entailed,
    /// The store contradicts it.
    Refuted,
    /// Its defaults have run, so the final store must not entail it.
    Denied,
}

/// A condition, and the agents that wait on it.
#[derive(Clone)]
pub struct Question {
    pub test: Arc<Test>,
    pub origin: Arc<Origin>,
    pub status: Status,
    pub then: Vec<Job>,
    pub otherwise: Vec<Job>,
    /// These go on to the next phase unless it is entailed.
    pub carried: Vec<Task>,
    /// The first default that rests on it.
    pub default: Option<Arc<Origin>>,
}

impl Question {
    pub fn is_undecided(&self) -> bool {
        matches!(self.status, Status::Open | Status::Promised)
    }

    pub fn has_pending_default(&self) -> bool {
        self.status == Status::Open && !self.otherwise.is_empty()
    }
}

/// A sign that is supposed for an atom, which the store must bear out.
#[derive(Clone)]
pub struct Guess {
    pub atom: Arc<Atom>,
    /// `None` if no sign is borne out, so that the atom stays open.
    pub sign: Option<Sign>,
}

/// The signals of one name, by their arguments, and the `forall`s that range over them.
#[derive(Clone, Default)]
pub struct Family {
    pub members: Vec<Vec<Value>>,
    pub searches: Vec<Job>,
    /// The instances that each search has started.
    pub started: FxHashSet<(usize, Env)>,
}

#[derive(Clone)]
pub struct Closure<'r> {
    pub rules: &'r Hcc,
    pub is_point: bool,
    pub lexicon: Arc<Lexicon>,
    pub locals: Arc<Locals>,
    /// The last is next.
    pub agenda: Vec<Job>,
    /// The jobs that wait for a binding, and whether they still may.
    pub parked: Vec<Job>,
    pub is_patient: bool,
    pub tells: Vec<Arc<Tell>>,
    /// The variables on the left of a tell, and those on the right of an equation.
    pub subjects: Table<()>,
    pub inputs: Vec<(Quantity, Arc<Origin>)>,
    /// The quantities that have a range told just once.
    pub ranged: Vec<Quantity>,
    pub facts: Facts,
    binders: BTreeMap<Name, Arc<Origin>>,
    pub families: BTreeMap<Name, Family>,
    pub questions: Vec<Question>,
    places: FxHashMap<(Tree, Env), usize>,
    pub assumptions: Assumptions,
    /// How often the assumptions have grown.
    pub pins: usize,
    pub guesses: Vec<Guess>,
    /// The promises whose defaults gave an extension. No guess may help to keep them.
    pub rivals: Vec<usize>,
    /// The tells that cannot hold together, once there are any.
    pub clash: Option<Vec<Arc<Origin>>>,
    pub next: Vec<Task>,
    /// For each object made in this phase, the task that keeps it if nothing else does.
    pub created: Vec<Task>,
}

impl<'r> Closure<'r> {
    pub fn new(rules: &'r Hcc, lexicon: Arc<Lexicon>, is_point: bool) -> Self {
        Self {
            rules,
            is_point,
            lexicon,
            locals: rules.locals.clone(),
            agenda: rules.tasks.iter().rev().cloned().map(Job::from).collect(),
            parked: Vec::new(),
            is_patient: true,
            tells: Vec::new(),
            subjects: Table::default(),
            inputs: Vec::new(),
            ranged: Vec::new(),
            facts: Facts::default(),
            binders: BTreeMap::new(),
            families: BTreeMap::new(),
            questions: Vec::new(),
            places: FxHashMap::default(),
            assumptions: Assumptions::default(),
            pins: 0,
            guesses: Vec::new(),
            rivals: Vec::new(),
            clash: None,
            next: Vec::new(),
            created: Vec::new(),
        }
    }

    /// What it costs to copy or to go through.
    pub fn size(&self) -> usize {
        1 + self.tells.len() + self.questions.len() + self.next.len() + self.facts.signals.len()
    }

    pub fn evaluator(&mut self) -> Evaluator<'_> {
        let program = &self.rules.script.program;
        Evaluator::new(program, &mut self.lexicon, &self.facts.bindings, self.is_patient)
    }

    /// The facts that `prev` or else the present refers to. During a flow they are the same.
    fn facts_at(&self, is_past: bool) -> Option<&Facts> {
        match is_past && self.is_point {
            true => self.rules.past.as_ref().map(|past| &past.facts),
            false => Some(&self.facts),
        }
    }

    /// `None` for a left limit that does not exist.
    pub fn resolved<'a>(&'a self, operand: &'a Operand) -> Option<&'a Value> {
        let value = operand.value.resolved(&self.facts_at(operand.is_past)?.bindings);
        let is_lost = operand.is_past && open_path(&self.rules.script.program, value).is_some();
        (!is_lost || !self.is_point).then_some(value)
    }

    /// `None` if more tells may yet entail it.
    pub fn holds(&self, fact: &Fact) -> Option<bool> {
        match fact {
            Fact::Signal { name, is_past } => {
                let is_told = self.facts_at(*is_past).is_some_and(|own| own.signals.contains(name));
                (is_told || *is_past && self.is_point).then_some(is_told)
            }
            Fact::Symbolic(a, comparison, b) => match (self.resolved(a), self.resolved(b)) {
                (Some(a), Some(b)) => compare(&self.rules.script.program, a, *comparison, b),
                _ => Some(false),
            },
        }
    }

    /// What is left to ask of the numbers if no more facts come.
    pub fn formula(&self, question: &Question) -> Formula {
        question.test.formula(&mut |fact| self.holds(fact) == Some(true))
    }

    /// The place of the question on a node. `condition` is called if it is new.
    pub fn question(
        &mut self,
        node: &Tree,
        env: &Env,
        condition: impl FnOnce(&mut Evaluator) -> Evaluated<Condition>,
    ) -> Evaluated<usize> {
        let key = (node.clone(), env.seen_by(node));
        if let Some(&place) = self.places.get(&key) {
            return Ok(place);
        }
        let script = &self.rules.script;
        let mut evaluator = self.evaluator();
        let (condition, witnesses) = (condition(&mut evaluator)?, evaluator.witnesses);
        let test = Arc::new(script.test(condition));
        let origin = script.origin(node.span, &key.1);
        self.agenda.extend(witnesses.into_iter().map(Job::from));
        let (then, otherwise, carried) = Default::default();
        let status = Status::Open;
        self.questions.push(Question {
            test,
            origin,
            status,
            then,
            otherwise,
            carried,
            default: None,
        });
        self.places.insert(key, self.questions.len() - 1);
        Ok(self.questions.len() - 1)
    }

    pub fn ask(&mut self, node: &Tree, env: &Env) -> Evaluated<usize> {
        self.question(node, env, |evaluator| evaluator.condition(node, env))
    }

    pub fn if_entailed(&mut self, place: usize, job: Job) {
        match self.questions[place].status {
            Status::Entailed => self.agenda.push(job),
            _ => self.questions[place].then.push(job),
        }
    }

    /// `default` is the agent that this is the default of.
    pub fn unless_entailed(&mut self, place: usize, job: Job, default: &Tree, env: &Env) {
        let question = &mut self.questions[place];
        question.default.get_or_insert_with(|| self.rules.script.origin(default.span, env));
        match question.status {
            Status::Refuted | Status::Denied => self.agenda.push(job),
            _ => question.otherwise.push(job),
        }
    }

    pub fn decide(&mut self, place: usize, status: Status) {
        let question = &mut self.questions[place];
        question.status = status;
        let jobs =
            if status == Status::Entailed { &mut question.then } else { &mut question.otherwise };
        self.agenda.extend(jobs.drain(..).rev());
    }

    pub fn signal(&mut self, name: Name, head: &Name, arguments: Vec<Value>) {
        if self.facts.signals.insert(name) && !arguments.is_empty() {
            let family = self.families.entry(head.clone()).or_default();
            family.members.push(arguments);
            let (member, searches) = (family.members.len() - 1, 0..family.searches.len());
            self.agenda.extend(searches.filter_map(|search| family.instance(search, member)));
        }
    }

    pub fn impose(&mut self, relation: &Relation, origin: &Arc<Origin>) -> Result<(), Diagnostic> {
        relation.for_each_quantity(|quantity, _| Lexicon::mention(&mut self.lexicon, quantity));
        let is_equation = relation.comparison == Comparison::Equal;
        for (side, is_subject) in [(&relation.left, true), (&relation.right, !is_equation)] {
            side.for_each(&mut |expr| match expr {
                Expr::Current(own) if is_subject || own.order > 0 => {
                    self.subjects.set(own.of_order(0), ())
                }
                Expr::Current(own) => self.inputs.push((*own, origin.clone())),
                _ => {}
            });
        }
        for (atom, role) in self.rules.script.atoms(relation).iter() {
            self.tells
                .push(Arc::new(Tell::new(atom.clone(), *role, origin.clone(), 0).of(relation)));
        }
        Ok(())
    }

    /// Tells an equation between strings, symbols, objects or closures.
    pub fn equate(&mut self, a: &Operand, b: &Operand, origin: &Arc<Origin>) {
        let (Some(left), Some(right)) = (self.resolved(a), self.resolved(b)) else { return };
        let program = &self.rules.script.program;
        let binding = match (left, open_path(program, left), open_path(program, right)) {
            _ if left == right => return,
            (_, Some(path), _) => Some((path, right)),
            (Value::Path(path), ..) if *left == a.value => Some((path, right)),
            (_, _, path) => path.map(|path| (path, left)),
        };
        match binding.map(|(path, value)| (path.clone(), value.clone())) {
            Some((path, value)) => {
                self.binders.insert(path.clone(), origin.clone());
                self.facts.bindings.insert(path, value);
                self.agenda.extend(self.parked.drain(..).rev());
            }
            None => {
                let binder = |side: &&Operand| match &side.value {
                    Value::Path(path) => self.binders.get(path).cloned(),
                    _ => None,
                };
                self.clash =
                    Some([a, b].iter().filter_map(binder).chain([origin.clone()]).collect());
            }
        }
    }
}
