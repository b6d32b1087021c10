//! The atoms that exact values are built from.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::BitOr;
use std::sync::{Arc, Mutex, OnceLock};

use inari::Interval;
use siphasher::sip128::{Hasher128, SipHasher13};

use super::{Poly, Value};
use crate::archive::{Archived, Reader, Writer, archived};
use crate::flint::{Ball, Rational};
use crate::model::Quantity;

/// A name whose meaning is given from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    /// A parameter, by its place in the region.
    Parameter(u32),
    /// A number of which only an enclosure is known.
    Enclosed(u32),
    Previous(Quantity),
    Current(Quantity),
    /// The time since the run began.
    Time,
    /// The time since the phase began.
    Elapsed,
    /// The variable of an equation that defines a root.
    Bound,
    /// A temporary of one algebraic step.
    Scratch(u8),
}

archived! {
    enum Symbol {
        Parameter(a), Enclosed(a), Previous(a), Current(a), Time, Elapsed, Bound, Scratch(a)
    }
}

/// Which sorts of symbol and generator occur in a value, at any depth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u16);

archived! { struct Kinds { 0 } }

impl Kinds {
    pub const PARAMETER: Self = Self(1);
    pub const ENCLOSED: Self = Self(2);
    pub const PREVIOUS: Self = Self(4);
    pub const CURRENT: Self = Self(8);
    pub const TIME: Self = Self(16);
    pub const ELAPSED: Self = Self(32);
    pub const BOUND: Self = Self(64);
    pub const SCRATCH: Self = Self(128);
    pub const SYMBOL: Self = Self(255);
    /// `Floor`, `Sign`, a unit step or an open power: a generator that is defined by cases.
    pub const STEP: Self = Self(256);
    /// A root that has no formula.
    pub const ROOT: Self = Self(512);
    /// A power that is too large to multiply out.
    pub const RAISED: Self = Self(1024);

    pub const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(super) fn of(symbol: Symbol) -> Self {
        match symbol {
            Symbol::Parameter(_) => Self::PARAMETER,
            Symbol::Enclosed(_) => Self::ENCLOSED,
            Symbol::Previous(_) => Self::PREVIOUS,
            Symbol::Current(_) => Self::CURRENT,
            Symbol::Time => Self::TIME,
            Symbol::Elapsed => Self::ELAPSED,
            Symbol::Bound => Self::BOUND,
            Symbol::Scratch(_) => Self::SCRATCH,
        }
    }
}

impl BitOr for Kinds {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        self.with(other)
    }
}

#[derive(Clone, Debug, Hash)]
pub enum Kind {
    /// A base that is not negative. Its power in a monomial lies strictly between 0 and 1.
    Radical(Poly),
    /// Its power in a monomial is any fraction.
    Exp(Value),
    Log(Value),
    /// A monomial has at most one sine or cosine, to the first power.
    Sin(Value),
    Cos(Value),
    Atan(Value),
    /// The angle in `[0, Pi]` with this cosine and sine.
    Acos {
        cos: Value,
        sin: Value,
    },
    /// A real root, counted from the lowest, of a polynomial whose roots are all simple.
    /// The coefficients come lowest first.
    Root {
        coefficients: Vec<Poly>,
        index: usize,
    },
    /// The zero of a function of [`Symbol::Bound`] that is strictly monotonic from `low` to `high`.
    Zero {
        function: Value,
        low: Value,
        high: Option<Value>,
        rising: bool,
    },
    /// A heavy constant that counts as one word, so that what is built on it stays light.
    Named(Value),
    Floor(Value),
    /// One where the argument is not negative, and zero elsewhere.
    Step(Value),
    /// Minus one, zero or one.
    Sign(Value),
    /// A positive whole power that is too large to multiply out.
    Raised {
        base: Poly,
        exponent: Rational,
    },
    /// An open power, whose formula depends on signs that are not yet known. It is zero where it
    /// is undefined.
    Power {
        base: Value,
        exponent: Value,
    },
    /// One where that power is defined, and zero elsewhere.
    HasPower {
        base: Value,
        exponent: Value,
    },
}

archived! {
    enum Kind {
        Radical(a), Exp(a), Log(a), Sin(a), Cos(a), Atan(a), Acos { cos, sin }, Root { coefficients,
        index }, Zero { function, low, high, rising }, Named(a), Floor(a), Step(a), Sign(a),
        Raised { base, exponent }, Power { base, exponent }, HasPower { base, exponent }
    }
}

/// A generator that is made of other values. Its identity is a 128-bit hash of its structure,
/// so neither equality nor order depends on which thread made it first.
pub struct Compound {
    pub kind: Kind,
    pub(super) identity: u128,
    pub(super) kinds: Kinds,
    pub(super) symbols: Vec<Symbol>,
    pub(super) depth: u32,
    pub(super) weight: u64,
    /// Caches for a constant.
    pub(super) enclosure: OnceLock<Interval>,
    pub(super) balls: Mutex<Vec<Ball>>,
    /// The derivative of the function that defines a zero.
    pub(super) slope: OnceLock<Option<Value>>,
}

/// Ordered so that a generator comes after all that it is made of.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Generator {
    Pi,
    Symbol(Symbol),
    Compound(Arc<Compound>),
}

/// A compound is made anew of its kind, which gives it the same identity.
impl Archived for Generator {
    fn write(&self, writer: &mut Writer) {
        match self {
            Self::Pi => 0u8.write(writer),
            Self::Symbol(symbol) => (1u8, *symbol).write(writer),
            Self::Compound(compound) => {
                2u8.write(writer);
                writer.shared(compound, |writer| compound.kind.write(writer));
            }
        }
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        match u8::read(reader)? {
            0 => Some(Self::Pi),
            1 => Symbol::read(reader).map(Self::Symbol),
            _ => reader.shared(|reader| Kind::read(reader).map(Self::from)),
        }
    }
}

impl Kind {
    pub fn operands(&self) -> Vec<Value> {
        match self {
            Self::Radical(base) | Self::Raised { base, .. } => vec![base.clone().into()],
            Self::Power { base, exponent } | Self::HasPower { base, exponent } => {
                vec![base.clone(), exponent.clone()]
            }
            Self::Exp(x)
            | Self::Log(x)
            | Self::Sin(x)
            | Self::Cos(x)
            | Self::Atan(x)
            | Self::Named(x)
            | Self::Floor(x)
            | Self::Sign(x)
            | Self::Step(x) => {
                vec![x.clone()]
            }
            Self::Acos { cos, sin } => vec![cos.clone(), sin.clone()],
            Self::Root { coefficients, .. } => {
                coefficients.iter().cloned().map(Value::from).collect()
            }
            Self::Zero { function, low, high, .. } => {
                [function, low].into_iter().chain(high).cloned().collect()
            }
        }
    }
}

impl From<Kind> for Generator {
    fn from(kind: Kind) -> Self {
        let mut hasher = SipHasher13::new();
        kind.hash(&mut hasher);
        let mut kinds = match kind {
            Kind::Floor(_)
            | Kind::Step(_)
            | Kind::Sign(_)
            | Kind::Power { .. }
            | Kind::HasPower { .. } => Kinds::STEP,
            Kind::Raised { .. } => Kinds::RAISED,
            Kind::Root { .. } | Kind::Zero { .. } | Kind::Named(_) => Kinds::ROOT,
            _ => Kinds::default(),
        };
        let (mut symbols, mut depth, mut weight) = (Vec::new(), 0, 1u64);
        for operand in kind.operands() {
            kinds = kinds | operand.kinds();
            symbols.extend(operand.symbols());
            depth = depth.max(operand.depth());
            weight = weight.saturating_add(operand.weight());
        }
        if matches!(kind, Kind::Zero { .. }) {
            symbols.retain(|symbol| *symbol != Symbol::Bound);
            kinds.0 &= !Kinds::BOUND.0;
        }
        // A root without a formula is written out once, under a name.
        if matches!(kind, Kind::Root { .. } | Kind::Zero { .. } | Kind::Named(_)) {
            weight = 2;
        }
        symbols.sort_unstable();
        symbols.dedup();
        Self::Compound(Arc::new(Compound {
            kind,
            identity: hasher.finish128().as_u128(),
            kinds,
            symbols,
            depth: depth + 1,
            weight,
            enclosure: OnceLock::new(),
            balls: Mutex::default(),
            slope: OnceLock::new(),
        }))
    }
}

impl Generator {
    pub fn kind(&self) -> Option<&Kind> {
        match self {
            Self::Compound(compound) => Some(&compound.kind),
            _ => None,
        }
    }

    pub fn kinds(&self) -> Kinds {
        match self {
            Self::Pi => Kinds::default(),
            Self::Symbol(symbol) => Kinds::of(*symbol),
            Self::Compound(compound) => compound.kinds,
        }
    }

    pub fn symbols(&self) -> &[Symbol] {
        match self {
            Self::Pi => &[],
            Self::Symbol(symbol) => std::slice::from_ref(symbol),
            Self::Compound(compound) => &compound.symbols,
        }
    }

    pub fn mentions(&self, symbol: Symbol) -> bool {
        self.symbols().contains(&symbol)
    }

    /// Whether it is a root of a polynomial in earlier generators.
    pub fn is_algebraic(&self) -> bool {
        matches!(self.kind(), Some(Kind::Radical(_) | Kind::Root { .. }))
    }

    pub fn is_exponential(&self) -> bool {
        matches!(self.kind(), Some(Kind::Exp(_)))
    }

    pub fn is_wave(&self) -> bool {
        matches!(self.kind(), Some(Kind::Sin(_) | Kind::Cos(_)))
    }
}

impl PartialEq for Compound {
    fn eq(&self, other: &Self) -> bool {
        self.identity == other.identity
    }
}

impl Eq for Compound {}

impl Ord for Compound {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.depth, self.identity).cmp(&(other.depth, other.identity))
    }
}

impl PartialOrd for Compound {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Compound {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity.hash(state);
    }
}

impl std::fmt::Debug for Compound {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.kind.fmt(f)
    }
}
