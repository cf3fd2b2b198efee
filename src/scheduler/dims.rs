//! Sets of one statement's dimensions.

use std::ops::{BitAnd, Sub};

/// What a statement gives to a row: the iterator at this depth, or only a constant.
pub type Choice = Option<usize>;

/// A set of loop depths.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub struct Dims(u64);

impl Dims {
    /// The deepest nest that is scheduled.
    pub const MOST: usize = u64::BITS as usize;

    pub fn contains(self, depth: usize) -> bool {
        self.0 >> depth & 1 == 1
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Outermost first.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..Dims::MOST - self.0.leading_zeros() as usize).filter(move |&depth| self.contains(depth))
    }
}

impl FromIterator<usize> for Dims {
    fn from_iter<T: IntoIterator<Item = usize>>(depths: T) -> Dims {
        Dims(depths.into_iter().fold(0, |bits, depth| bits | 1 << depth))
    }
}

impl BitAnd for Dims {
    type Output = Dims;
    fn bitand(self, other: Dims) -> Dims {
        Dims(self.0 & other.0)
    }
}

impl Sub for Dims {
    type Output = Dims;
    fn sub(self, other: Dims) -> Dims {
        Dims(self.0 & !other.0)
    }
}
