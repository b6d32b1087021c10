//! The monomials that a form keeps, for each number of parameters.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

/// The degree for each number of parameters. With more of them, forms are affine.
const DEGREES: [usize; 17] = [1, 12, 8, 6, 6, 6, 6, 6, 5, 4, 4, 3, 3, 2, 2, 2, 2];
pub const HIGHEST_DEGREE: usize = 12;

pub type Exponents = [u8; DEGREES.len() - 1];

/// All monomials of degree 1 to `degree`, by rising degree. The variables themselves come first.
#[derive(Debug)]
pub struct Basis {
    pub degree: usize,
    pub exponents: Vec<Exponents>,
    /// Whether all of a monomial's exponents are even.
    pub is_square: Vec<bool>,
    /// `ends[d]` monomials have a degree of at most `d`.
    pub ends: Vec<usize>,
    /// `products[i][j]` is the place of monomial `i` times monomial `j`, as far as it has one.
    pub products: Vec<Vec<u16>>,
    pub places: FxHashMap<Exponents, usize>,
}

impl Basis {
    pub fn of(variables: usize) -> Option<&'static Basis> {
        static BASES: [OnceLock<Basis>; DEGREES.len()] = [const { OnceLock::new() }; DEGREES.len()];
        Some(BASES.get(variables)?.get_or_init(|| Basis::new(variables, DEGREES[variables])))
    }

    /// The degree of a polynomial with this many coefficients.
    pub fn degree_of(&self, length: usize) -> usize {
        self.ends.partition_point(|&end| end < length)
    }

    fn new(variables: usize, degree: usize) -> Basis {
        let (mut exponents, mut ends) = (Vec::new(), vec![0]);
        let mut places = FxHashMap::default();
        let mut layer = vec![Exponents::default()];
        for _ in 0..degree {
            for (mut monomial, variable) in
                layer.iter().flat_map(|&lower| (0..variables).map(move |v| (lower, v)))
            {
                monomial[variable] += 1;
                places.entry(monomial).or_insert_with(|| {
                    exponents.push(monomial);
                    exponents.len() - 1
                });
            }
            layer = exponents[ends[ends.len() - 1]..].to_vec();
            ends.push(exponents.len());
        }
        let place_of_product = |a: &Exponents, b: &Exponents| {
            places.get(&std::array::from_fn(|v| a[v] + b[v])).map(|&place| place as u16)
        };
        let row = |a| exponents.iter().map_while(|b| place_of_product(a, b)).collect();
        let products = exponents.iter().map(row).collect();
        let is_square = exponents.iter().map(|own| own.iter().all(|n| n % 2 == 0)).collect();
        Basis { degree, exponents, is_square, ends, products, places }
    }
}
