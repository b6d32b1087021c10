//! Greatest common divisors, factors and resultants of polynomials over the rationals.
//!
//! Each function gives `None` where FLINT declines.

use std::mem::MaybeUninit;

use flint_sys::fmpq_mpoly as mpoly;
use flint_sys::fmpq_mpoly_factor as factoring;
use flint_sys::fmpq_types::fmpq_mpoly_struct;
use flint_sys::mpoly_types::{fmpq_mpoly_ctx_struct, ordering_t_ORD_LEX};

use super::Rational;

/// Terms, each with one exponent for every variable of the ring.
pub type Terms = Vec<(Vec<u64>, Rational)>;

/// The polynomials in a fixed number of variables.
pub struct Ring {
    context: Box<fmpq_mpoly_ctx_struct>,
    variables: usize,
}

struct Element<'a> {
    raw: fmpq_mpoly_struct,
    ring: &'a Ring,
}

impl Ring {
    pub fn new(variables: usize) -> Self {
        // SAFETY: the context is plain data, initialised in place.
        let context = unsafe {
            let mut context = Box::<fmpq_mpoly_ctx_struct>::new_zeroed().assume_init();
            mpoly::fmpq_mpoly_ctx_init(&mut *context, variables as i64, ordering_t_ORD_LEX);
            context
        };
        Self { context, variables }
    }

    fn element(&self, terms: &[(Vec<u64>, Rational)]) -> Element<'_> {
        let context = &*self.context;
        // SAFETY: every exponent vector has the ring's length, and the terms end up canonical.
        unsafe {
            let mut raw = MaybeUninit::zeroed().assume_init();
            mpoly::fmpq_mpoly_init(&mut raw, context);
            for (exponents, coefficient) in terms {
                assert_eq!(exponents.len(), self.variables);
                coefficient.with(|coefficient| {
                    mpoly::fmpq_mpoly_push_term_fmpq_ui(
                        &mut raw,
                        coefficient,
                        exponents.as_ptr(),
                        context,
                    );
                });
            }
            mpoly::fmpq_mpoly_sort_terms(&mut raw, context);
            mpoly::fmpq_mpoly_combine_like_terms(&mut raw, context);
            Element { raw, ring: self }
        }
    }

    fn terms(&self, raw: &fmpq_mpoly_struct) -> Terms {
        let context = &*self.context;
        // SAFETY: indices are in range, and exponents fit a word since those of the inputs are small.
        unsafe {
            (0..mpoly::fmpq_mpoly_length(raw, context))
                .map(|index| {
                    let mut exponents = vec![0; self.variables];
                    mpoly::fmpq_mpoly_get_term_exp_ui(exponents.as_mut_ptr(), raw, index, context);
                    let coefficient = Rational::build(|out| {
                        mpoly::fmpq_mpoly_get_term_coeff_fmpq(out, raw, index, context);
                    });
                    (exponents, coefficient)
                })
                .collect()
        }
    }

    /// Both polynomials divided by their greatest common divisor; `None` also if that is one.
    pub fn cancel(&self, a: &Terms, b: &Terms) -> Option<(Terms, Terms)> {
        let (a, b) = (self.element(a), self.element(b));
        let [mut divisor, mut a_rest, mut b_rest] = [(); 3].map(|()| self.element(&[]));
        // SAFETY: all five are distinct elements of this ring.
        let common = unsafe {
            let (a_rest, b_rest, context) = (&mut a_rest.raw, &mut b_rest.raw, &*self.context);
            mpoly::fmpq_mpoly_gcd_cofactors(
                &mut divisor.raw,
                a_rest,
                b_rest,
                &a.raw,
                &b.raw,
                context,
            ) != 0
                && mpoly::fmpq_mpoly_is_fmpq(&divisor.raw, context) == 0
        };
        common.then(|| (self.terms(&a_rest.raw), self.terms(&b_rest.raw)))
    }

    /// A constant, and irreducible factors with their multiplicities.
    pub fn factor(&self, polynomial: &Terms) -> Option<(Rational, Vec<(Terms, u32)>)> {
        let (polynomial, context) = (self.element(polynomial), &*self.context);
        // SAFETY: only the entries that FLINT filled are read, and multiplicities are small words.
        unsafe {
            let mut found = MaybeUninit::zeroed().assume_init();
            factoring::fmpq_mpoly_factor_init(&mut found, context);
            let done = factoring::fmpq_mpoly_factor(&mut found, &polynomial.raw, context) != 0;
            let result = done.then(|| {
                let constant =
                    Rational::build(|out| flint_sys::fmpq::fmpq_set(out, &found.constant[0]));
                let factors = (0..found.num as usize).map(|index| {
                    (self.terms(&*found.poly.add(index)), *found.exp.add(index) as u32)
                });
                (constant, factors.collect())
            });
            factoring::fmpq_mpoly_factor_clear(&mut found, context);
            result
        }
    }

    pub fn resultant(&self, a: &Terms, b: &Terms, variable: usize) -> Option<Terms> {
        let (a, b, mut result) = (self.element(a), self.element(b), self.element(&[]));
        // SAFETY: the variable belongs to the ring, and the result aliases no input.
        let done = variable < self.variables
            && unsafe {
                mpoly::fmpq_mpoly_resultant(
                    &mut result.raw,
                    &a.raw,
                    &b.raw,
                    variable as i64,
                    &*self.context,
                ) != 0
            };
        done.then(|| self.terms(&result.raw))
    }
}

impl Drop for Ring {
    fn drop(&mut self) {
        // SAFETY: elements borrow the ring, so none is left.
        unsafe { mpoly::fmpq_mpoly_ctx_clear(&mut *self.context) }
    }
}

impl Drop for Element<'_> {
    fn drop(&mut self) {
        // SAFETY: the element was initialised in this ring.
        unsafe { mpoly::fmpq_mpoly_clear(&mut self.raw, &*self.ring.context) }
    }
}
