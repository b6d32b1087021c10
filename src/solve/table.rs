//! A map from quantities, dense in variables and orders.

use smallvec::SmallVec;

use crate::archive::archived;
use crate::model::{Quantity, VarId};

#[derive(Clone, Debug)]
pub struct Table<T>(Vec<SmallVec<[Option<T>; 3]>>);

archived! { struct Table<crate::exact::Value> { 0 } }

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Table<T> {
    pub fn get(&self, quantity: Quantity) -> Option<&T> {
        self.0.get(quantity.var.0 as usize)?.get(usize::from(quantity.order))?.as_ref()
    }

    pub fn contains(&self, quantity: Quantity) -> bool {
        self.get(quantity).is_some()
    }

    pub fn set(&mut self, quantity: Quantity, value: T) {
        let (var, order) = (quantity.var.0 as usize, usize::from(quantity.order));
        if self.0.len() <= var {
            self.0.resize_with(var + 1, SmallVec::new);
        }
        let orders = &mut self.0[var];
        while orders.len() <= order {
            orders.push(None);
        }
        orders[order] = Some(value);
    }

    /// By variable and then by order.
    pub fn iter(&self) -> impl Iterator<Item = (Quantity, &T)> {
        self.0.iter().enumerate().flat_map(|(var, orders)| {
            orders.iter().enumerate().filter_map(move |(order, value)| {
                Some((Quantity { var: VarId(var as u32), order: order as u8 }, value.as_ref()?))
            })
        })
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut().flatten().flatten()
    }
}

impl<T: PartialEq> PartialEq for Table<T> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl<T> FromIterator<(Quantity, T)> for Table<T> {
    fn from_iter<I: IntoIterator<Item = (Quantity, T)>>(entries: I) -> Self {
        let mut table = Self::default();
        entries.into_iter().for_each(|(quantity, value)| table.set(quantity, value));
        table
    }
}

impl Quantity {
    /// The same variable at another order.
    pub fn of_order(self, order: u8) -> Self {
        Self { order, ..self }
    }

    pub fn derivative(self) -> Self {
        self.of_order(self.order.saturating_add(1))
    }

    /// The variable's lower orders, from zero.
    pub fn lower_orders(self) -> impl Iterator<Item = Self> {
        (0..self.order).map(move |order| self.of_order(order))
    }
}
