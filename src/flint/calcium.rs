//! Proofs that a constant built from elementary functions is zero (Calcium).

use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::rc::Rc;

use flint_sys::ca;
use flint_sys::ca_types::{ca_ctx_struct, ca_struct};
use flint_sys::gr_types::truth_t_T_TRUE;

use super::Rational;

/// A Calcium context. It stays on its thread, which `Rc` enforces.
#[derive(Clone)]
pub struct Field(Rc<Context>);

struct Context(Box<UnsafeCell<ca_ctx_struct>>);

/// An exact number of a [`Field`].
pub struct Number {
    raw: ca_struct,
    field: Field,
}

type Unary = unsafe extern "C" fn(*mut ca_struct, *const ca_struct, *mut ca_ctx_struct);
type Binary =
    unsafe extern "C" fn(*mut ca_struct, *const ca_struct, *const ca_struct, *mut ca_ctx_struct);

impl Default for Field {
    fn default() -> Self {
        // SAFETY: the context is initialised at the address where it stays.
        unsafe {
            let context = Box::<UnsafeCell<ca_ctx_struct>>::new_zeroed().assume_init();
            ca::ca_ctx_init(context.get());
            Self(Rc::new(Context(context)))
        }
    }
}

impl Field {
    fn build(&self, fill: impl FnOnce(&mut ca_struct, *mut ca_ctx_struct)) -> Number {
        let context = self.0.0.get();
        // SAFETY: the number is initialised before `fill` sees it.
        let mut raw = unsafe {
            let mut raw = MaybeUninit::zeroed();
            ca::ca_init(raw.as_mut_ptr(), context);
            raw.assume_init()
        };
        fill(&mut raw, context);
        Number { raw, field: self.clone() }
    }

    pub fn rational(&self, value: &Rational) -> Number {
        // SAFETY: a read of a canonical rational.
        value.with(|q| self.build(|out, context| unsafe { ca::ca_set_fmpq(out, q, context) }))
    }

    pub fn pi(&self) -> Number {
        // SAFETY: a write to an initialised number.
        self.build(|out, context| unsafe { ca::ca_pi(out, context) })
    }
}

macro_rules! operations {
    (unary: $($unary:ident $u:ident),*; binary: $($binary:ident $b:ident),*) => {
        $(pub fn $unary(&self) -> Self {
            self.unary(ca::$u)
        })*
        $(pub fn $binary(&self, other: &Self) -> Self {
            self.binary(other, ca::$b)
        })*
    };
}

impl Number {
    fn unary(&self, operation: Unary) -> Self {
        // SAFETY: outside a domain Calcium gives a special value.
        self.field.build(|out, context| unsafe { operation(out, &self.raw, context) })
    }

    fn binary(&self, other: &Self, operation: Binary) -> Self {
        assert!(Rc::ptr_eq(&self.field.0, &other.field.0), "numbers of two fields");
        // SAFETY: both belong to this context.
        self.field.build(|out, context| unsafe { operation(out, &self.raw, &other.raw, context) })
    }

    operations! {
        unary: exp ca_exp, log ca_log, sin ca_sin, cos ca_cos, acos ca_acos, atan ca_atan;
        binary: add ca_add, mul ca_mul, div ca_div, pow ca_pow
    }

    pub fn is_proved_zero(&self) -> bool {
        // SAFETY: a query in the number's own context.
        unsafe { ca::ca_check_is_zero(&self.raw, self.field.0.0.get()) == truth_t_T_TRUE }
    }
}

impl Clone for Number {
    fn clone(&self) -> Self {
        self.unary(ca::ca_set)
    }
}

impl Drop for Number {
    fn drop(&mut self) {
        // SAFETY: the field outlives its numbers.
        unsafe { ca::ca_clear(&mut self.raw, self.field.0.0.get()) }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: no number is left.
        unsafe { ca::ca_ctx_clear(self.0.get()) }
    }
}
