//! A field that is linear with constant coefficients, as matrices.

use crate::enclose::flow::system::System;
use crate::enclose::taylor::{Affine, Ball, Given, Slot, Sparse};

/// `z' = matrix·z + Σ column·signal + forcing`, where each signal lies in `[-1, 1]`.
///
/// `z` is a point, then the constants, then the number one.
pub struct Field {
    pub matrix: Sparse,
    /// For each input, the rows that it drives and by how much.
    pub columns: Vec<Vec<(usize, Ball)>>,
    /// Whether there is a forcing: a function of the time and the constants that is not affine.
    pub is_forced: bool,
    /// Each entry of `z`, and then each of `atoms`, as a function of `z`.
    pub outputs: Sparse,
    /// The atoms that are affine in `z` and hold no input.
    pub atoms: Vec<usize>,
    pub rate: f64,
}

impl Field {
    pub fn of(system: &System) -> Option<Field> {
        let variables = system.moving.len() + system.constants.len();
        let (mut places, mut given) = (vec![0; variables], vec![Given::Nothing; variables]);
        given[0] = Given::Course;
        for (place, &slot) in system.moving.iter().enumerate() {
            places[slot] = place;
        }
        for (place, constant) in (system.moving.len()..).zip(&system.constants) {
            places[constant.slot] = place;
            given[constant.slot] =
                if constant.is_sharp() { Given::Sharp(constant.ball) } else { Given::Course };
        }
        let slots =
            system.tape.affine_slots(|slot| given.get(slot).copied().unwrap_or(Given::Nothing));
        let input = |slot: Slot| Some(system.inputs[slot.checked_sub(variables)?].1);
        // An input's middle is part of the constant term.
        let row = |affine: &Affine| {
            let (mut row, mut constant) = (Vec::new(), affine.constant);
            for &(slot, factor) in &affine.terms {
                match input(slot) {
                    Some(bounds) if bounds.mid() == 0.0 => {}
                    Some(bounds) => constant = constant + factor * Ball::exact(bounds.mid()),
                    None => row.push((places[slot], factor)),
                }
            }
            row.extend(
                (constant.mid() != 0.0 || constant.rad() != 0.0).then_some((variables, constant)),
            );
            row
        };
        let rates: Vec<&Affine> =
            system.rates.iter().map(|rate| slots[rate.slot].as_ref()).collect::<Option<_>>()?;
        let mut matrix = Sparse { rows: rates.iter().copied().map(row).collect() };
        matrix.rows.resize(variables + 1, Vec::new());
        let mut columns = vec![Vec::new(); system.inputs.len()];
        for (i, rate) in rates.iter().enumerate() {
            for &(slot, factor) in &rate.terms {
                if let Some(bounds) = input(slot) {
                    columns[slot - variables].push((i, factor * Ball::exact(bounds.rad())));
                }
            }
        }
        columns.retain(|column| !column.is_empty());
        let mut outputs =
            Sparse { rows: (0..=variables).map(|i| vec![(i, Ball::exact(1.0))]).collect() };
        let mut atoms = Vec::new();
        for (index, atom) in system.atoms.iter().enumerate() {
            if let Some(affine) = &slots[atom.slot]
                && !affine.is_forced
                && atom.input_depth != Some(0)
            {
                outputs.rows.push(row(affine));
                atoms.push(index);
            }
        }
        let is_finite = matrix.rows.iter().chain(&columns).flatten().all(|own| own.1.is_finite());
        let is_forced = rates.iter().any(|rate| rate.is_forced);
        is_finite.then(|| Field { rate: matrix.rate(), matrix, columns, is_forced, outputs, atoms })
    }

    /// The length of `z`.
    pub fn size(&self) -> usize {
        self.matrix.rows.len()
    }
}
