//! A model's constraints, sorted into tells and asks by how long they live.

use std::sync::Arc;

use crate::engine::rules::Assertion;
use crate::exact::Kinds;
use crate::model::{Constraint, Guard, Model, Quantity, Template, VarId};
use crate::solve::translate;
use crate::solve::{Atom, Formula, Origin, Table, Tell};
use crate::syntax::{Diagnostic, Span};

/// `guard => body`.
pub struct Ask {
    pub guard: Formula,
    pub body: Body,
    pub origin: Arc<Origin>,
    pub owner: usize,
    /// Its place in the order of the source, and then of creation.
    pub number: usize,
    /// The derivatives in the body of the guard's variables: as present values, and as any mention.
    pub own_at_point: Vec<Quantity>,
    pub own_in_flow: Vec<Quantity>,
    /// Whether the guard reads a left limit or the time, as that of a reset does.
    pub is_trigger: bool,
}

#[derive(Default)]
pub struct Items {
    pub tells: Vec<Tell>,
    pub asks: Vec<Ask>,
}

pub struct Body {
    /// Live while the enclosing guard holds.
    pub now: Arc<Items>,
    /// Live for ever once it has held.
    pub always: Arc<Items>,
    /// Each with whether it stands under `[]`.
    pub templates: Vec<(Arc<Template>, bool)>,
}

/// The variables of a run, and how they are used.
#[derive(Clone, Default)]
pub struct Lexicon {
    pub names: Arc<Vec<String>>,
    highest: Vec<u8>,
    /// The highest derivative of each variable in any tell, sorted. Its lower orders are states.
    pub differentiated: Arc<Vec<Quantity>>,
    pub recalled: Table<()>,
    /// Whether a tell has a corner or a jump.
    pub has_steps: bool,
    /// The derivatives that assertions and ranges read.
    pub observed: Vec<Quantity>,
    /// Under each variable's order zero, where it is above one.
    pub degrees: Table<u32>,
    numbers: Vec<VarId>,
    locals: usize,
    asks: usize,
}

impl Lexicon {
    /// The highest order of the quantity's variable anywhere in the program.
    pub fn highest(&self, quantity: Quantity) -> u8 {
        self.highest.get(quantity.var.0 as usize).copied().unwrap_or(0)
    }

    fn note_told(&mut self, quantity: Quantity) {
        match self.differentiated.binary_search_by_key(&quantity.var, |own| own.var) {
            Ok(place) if self.differentiated[place].order < quantity.order => {
                Arc::make_mut(&mut self.differentiated)[place] = quantity
            }
            Err(place) if quantity.order > 0 => {
                Arc::make_mut(&mut self.differentiated).insert(place, quantity)
            }
            _ => {}
        }
    }

    fn note(&mut self, quantity: Quantity, is_previous: bool) {
        let var = quantity.var.0 as usize;
        self.highest.resize(self.highest.len().max(var + 1), 0);
        self.highest[var] = self.highest[var].max(quantity.order);
        if is_previous {
            self.recalled.set(quantity, ());
        }
    }

    pub fn observe(&mut self, quantity: Quantity, is_previous: bool) {
        self.note(quantity, is_previous);
        if quantity.order > 0 && !is_previous && !self.observed.contains(&quantity) {
            self.observed.push(quantity);
        }
    }

    fn note_degree(&mut self, atom: &Atom) {
        let degree = atom.degree(&self.numbers);
        for variable in atom.mentioned().map(|quantity| quantity.of_order(0)).filter(|_| degree > 1)
        {
            self.degrees
                .set(variable, self.degrees.get(variable).map_or(degree, |old| degree.max(*old)));
        }
    }

    /// Expands a template with fresh variables.
    pub fn instantiate(
        &mut self,
        template: &Template,
        always: bool,
        owner: usize,
        module: &Arc<str>,
    ) -> Result<Body, Diagnostic> {
        let instance = template.instantiate(VarId(self.names.len() as u32))?;
        for name in instance.locals {
            self.locals += 1;
            Arc::make_mut(&mut self.names).push(format!("{name}${}", self.locals));
        }
        let mut builder = Builder::default();
        builder.add(&mut Compiler { lexicon: self, owner, module }, &instance.constraint, always);
        Ok(builder.finish())
    }
}

struct Compiler<'a> {
    lexicon: &'a mut Lexicon,
    owner: usize,
    module: &'a Arc<str>,
}

impl Compiler<'_> {
    fn origin(&self, constraint: &Constraint, span: Span) -> Arc<Origin> {
        let (constraint, names) = (constraint.clone(), self.lexicon.names.clone());
        Origin::new(self.module.clone(), span, move || constraint.show(&names).to_string())
    }

    fn guard(&mut self, guard: &Guard) -> Formula {
        guard.for_each_quantity(|quantity, is_previous| self.lexicon.note(quantity, is_previous));
        let formula = translate::guard(guard);
        formula.for_each_atom(&mut |atom| self.lexicon.note_degree(atom));
        formula
    }
}

#[derive(Default)]
struct Builder {
    now: Items,
    always: Items,
    templates: Vec<(Arc<Template>, bool)>,
}

impl Builder {
    fn finish(self) -> Body {
        Body { now: Arc::new(self.now), always: Arc::new(self.always), templates: self.templates }
    }

    fn add(&mut self, compiler: &mut Compiler, constraint: &Constraint, always: bool) {
        let items = if always { &mut self.always } else { &mut self.now };
        match constraint {
            Constraint::All(parts) => {
                parts.iter().for_each(|part| self.add(compiler, part, always))
            }
            Constraint::Always(inner) => self.add(compiler, inner, true),
            Constraint::Local(template) => self.templates.push((template.clone(), always)),
            Constraint::Tell(relation) => {
                relation.for_each_quantity(|quantity, is_previous| {
                    compiler.lexicon.note(quantity, is_previous);
                    compiler.lexicon.note_told(quantity);
                });
                let (origin, atoms) =
                    (compiler.origin(constraint, relation.span), translate::relation(relation));
                for (atom, _) in &atoms {
                    compiler.lexicon.note_degree(atom);
                    compiler.lexicon.has_steps |= atom.kinds.meets(Kinds::STEP);
                }
                items.tells.extend(atoms.into_iter().map(|(atom, role)| {
                    Tell::new(atom, role, origin.clone(), compiler.owner).of(relation)
                }));
            }
            Constraint::Ask { guard, consequent, span } => {
                let (origin, number) = (compiler.origin(constraint, *span), compiler.lexicon.asks);
                compiler.lexicon.asks += 1;
                let formula = compiler.guard(guard);
                let mut body = Self::default();
                body.add(compiler, consequent, false);
                let (own_at_point, own_in_flow) = own_derivatives(guard, consequent);
                let is_trigger = formula
                    .atoms()
                    .iter()
                    .any(|atom| atom.kinds.meets(Kinds::PREVIOUS | Kinds::TIME));
                items.asks.push(Ask {
                    guard: formula,
                    body: body.finish(),
                    origin,
                    owner: compiler.owner,
                    number,
                    own_at_point,
                    own_in_flow,
                    is_trigger,
                });
            }
        }
    }
}

fn own_derivatives(guard: &Guard, consequent: &Constraint) -> (Vec<Quantity>, Vec<Quantity>) {
    let (mut tested, mut at_point, mut in_flow) = (Vec::new(), Vec::new(), Vec::new());
    guard.for_each_quantity(|quantity, _| tested.push(quantity.var));
    consequent.for_each(&mut |part| {
        let Constraint::Tell(relation) = part else { return };
        relation.for_each_quantity(|quantity, is_previous| {
            if quantity.order > 0 && tested.contains(&quantity.var) {
                in_flow.push(quantity);
                at_point.extend((!is_previous).then_some(quantity));
            }
        });
    });
    (at_point, in_flow)
}

pub fn compile(model: &Model, modules: &[Arc<str>]) -> (Body, Vec<Assertion>, Lexicon) {
    let mut lexicon = Lexicon {
        names: Arc::new(model.variables.clone()),
        numbers: model.named_numbers(),
        ..Lexicon::default()
    };
    let mut builder = Builder::default();
    for (owner, (module, name)) in model.modules.iter().zip(modules).enumerate() {
        builder.add(
            &mut Compiler { lexicon: &mut lexicon, owner, module: name },
            &module.constraint,
            false,
        );
    }
    let mut assertions = Vec::new();
    for (number, assertion) in model.assertions.iter().enumerate() {
        let conditions = assertion.temporal.iter().flat_map(|formula| formula.conditions());
        for guard in conditions.chain([&assertion.guard]) {
            guard.for_each_quantity(|quantity, is_previous| lexicon.observe(quantity, is_previous));
        }
        assertions.push(Assertion::new(number, assertion));
    }
    (builder.finish(), assertions, lexicon)
}
