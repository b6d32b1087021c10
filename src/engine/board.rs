//! The results so far, which can be read even while a thread is deep in algebra.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::state::Leaf;

/// One branch's place in the tree of results. Only that branch writes to it.
#[derive(Clone)]
pub struct Board(Arc<Mutex<Entry>>);

enum Entry {
    /// How the branch ended, or would end if it were stopped now.
    Leaf(Leaf),
    Divided(Vec<Board>),
    /// A box that has its verdict, and parts that replace it if they all get theirs.
    Refined(Leaf, Vec<Board>),
}

impl Default for Board {
    fn default() -> Self {
        Self(Arc::new(Mutex::new(Entry::Divided(Vec::new()))))
    }
}

impl Board {
    pub fn new(leaf: Leaf) -> Self {
        Self(Arc::new(Mutex::new(Entry::Leaf(leaf))))
    }

    fn entry(&self) -> MutexGuard<'_, Entry> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn post(&self, leaf: Leaf) {
        *self.entry() = Entry::Leaf(leaf);
    }

    pub fn divide(&self, parts: Vec<Self>) {
        *self.entry() = Entry::Divided(parts);
    }

    pub fn refine(&self, leaf: Leaf, parts: Vec<Self>) {
        *self.entry() = Entry::Refined(leaf, parts);
    }

    /// Empties the board, and gives its leaves in the order of the tree.
    pub fn take_leaves(&self) -> Vec<Leaf> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self.clone()]);
        while let Some(board) = pending.pop() {
            match std::mem::replace(&mut *board.entry(), Entry::Divided(Vec::new())) {
                Entry::Leaf(leaf) => leaves.push(leaf),
                Entry::Divided(parts) => pending.extend(parts.into_iter().rev()),
                Entry::Refined(leaf, parts) => {
                    let finer: Vec<_> = parts.iter().flat_map(Self::take_leaves).collect();
                    leaves.extend(if finer.iter().all(Leaf::is_settled) {
                        finer
                    } else {
                        vec![leaf]
                    });
                }
            }
        }
        leaves
    }
}
