//! Values as bytes, so that a result can move to another process whole.
//!
//! Formulas and phases are graphs whose shared parts would grow exponentially if they were written as
//! trees, and reports tell shared phases by their addresses. Serde keeps no sharing, hence this format.
//! It follows the private types, so bytes are read only by a build of the same source.

use std::any::Any;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use inari::Interval;
use rustc_hash::{FxHashMap, FxHashSet};
use siphasher::sip::SipHasher13;
use smallvec::{Array, SmallVec};

const HEADER: &[u8] = concat!("hydla ", env!("HYDLA_SOURCE"), "\n").as_bytes();

/// What can be written as bytes and read back. [`archived!`] implements it for a struct or an enum.
pub trait Archived: Sized {
    fn write(&self, writer: &mut Writer);
    /// `None` if the bytes are not of this type.
    fn read(reader: &mut Reader) -> Option<Self>;
}

pub fn to_bytes(value: &impl Archived) -> Vec<u8> {
    let mut writer = Writer { bytes: HEADER.to_vec(), ..Writer::default() };
    value.write(&mut writer);
    writer.bytes.extend(checksum(&writer.bytes));
    writer.bytes
}

/// `None` if the bytes are damaged, or come from another version.
pub fn from_bytes<T: Archived>(bytes: &[u8]) -> Option<T> {
    let (body, _) = bytes.split_last_chunk().filter(|(body, sum)| checksum(body) == **sum)?;
    let mut reader = Reader { bytes: body.strip_prefix(HEADER)?, ..Reader::default() };
    T::read(&mut reader).filter(|_| reader.bytes.is_empty())
}

fn checksum(bytes: &[u8]) -> [u8; 8] {
    SipHasher13::new().hash(bytes).to_le_bytes()
}

/// The FNV-1a hash of the names in a type's layout.
pub const fn fingerprint(layout: &str) -> u32 {
    let (mut hash, mut bytes) = (0x811c_9dc5u32, layout.as_bytes());
    while let [first, rest @ ..] = bytes {
        (hash, bytes) = ((hash ^ *first as u32).wrapping_mul(0x0100_0193), rest);
    }
    hash
}

fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}

#[derive(Default)]
pub struct Writer {
    bytes: Vec<u8>,
    /// The number of each shared value that is written, by its address.
    shared: FxHashMap<usize, usize>,
    layouts: FxHashSet<u32>,
}

impl Writer {
    /// Writes a type's fingerprint before its first value.
    pub fn layout(&mut self, fingerprint: u32) {
        if self.layouts.insert(fingerprint) {
            fingerprint.write(self);
        }
    }

    /// Writes the contents once, and after that their number. They must outlive the writer.
    pub fn shared<T: ?Sized>(&mut self, own: &Arc<T>, write: impl FnOnce(&mut Self)) {
        let address = Arc::as_ptr(own).cast::<()>().addr();
        let known = self.shared.get(&address).copied();
        known.unwrap_or(0).write(self);
        if known.is_none() {
            with_stack(|| write(self));
            self.shared.insert(address, self.shared.len() + 1);
        }
    }

    fn list<T: Archived>(&mut self, items: &[T]) {
        items.len().write(self);
        items.iter().for_each(|item| item.write(self));
    }

    pub fn text(&mut self, text: &str) {
        text.len().write(self);
        self.bytes.extend(text.as_bytes());
    }
}

#[derive(Default)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    shared: Vec<Box<dyn Any>>,
    layouts: FxHashSet<u32>,
}

impl Reader<'_> {
    pub fn layout(&mut self, fingerprint: u32) -> Option<()> {
        (!self.layouts.insert(fingerprint) || u32::read(self)? == fingerprint).then_some(())
    }

    /// What [`Writer::shared`] wrote.
    pub fn shared<T: Clone + 'static>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        if let Some(place) = usize::read(self)?.checked_sub(1) {
            return self.shared.get(place)?.downcast_ref().cloned();
        }
        let value = with_stack(|| read(self))?;
        self.shared.push(Box::new(value.clone()));
        Some(value)
    }

    fn list<T: Archived, C: FromIterator<T>>(&mut self) -> Option<C> {
        (0..usize::read(self)?).map(|_| T::read(self)).collect()
    }
}

/// Implements [`Archived`], given every field or variant. Fields after a `;` are caches, and start empty.
///
/// ```text
/// archived!(struct Cell { extents, hull; sample });
/// archived!(enum Until { Time(time), Forever });
/// ```
macro_rules! archived {
    (struct $name:ty { $($field:tt),* $(,)? $(; $($cache:ident),*)? }) => {
        impl $crate::archive::Archived for $name {
            fn write(&self, writer: &mut $crate::archive::Writer) {
                writer.layout($crate::archive::layout!($name, $($field)*));
                $($crate::archive::Archived::write(&self.$field, writer);)*
            }

            #[allow(clippy::init_numbered_fields)]
            fn read(reader: &mut $crate::archive::Reader) -> Option<Self> {
                reader.layout($crate::archive::layout!($name, $($field)*))?;
                Some(Self {
                    $($field: $crate::archive::Archived::read(reader)?,)*
                    $($($cache: Default::default(),)*)?
                })
            }
        }
    };
    (enum $name:ty {
        $($variant:ident $(($($item:ident),*))? $({ $($field:ident),* })?),* $(,)?
    }) => {
        const _: () = {
            use $crate::archive::{Archived, Reader, Writer};

            const LAYOUT: u32 = $crate::archive::layout!($name, $($variant $($($item)*)? $($($field)*)?)*);

            enum Tag { $($variant),* }

            impl Archived for $name {
                fn write(&self, writer: &mut Writer) {
                    writer.layout(LAYOUT);
                    match self {
                        $(Self::$variant $(($($item),*))? $({ $($field),* })? => {
                            Archived::write(&(Tag::$variant as u8), writer);
                            $($(Archived::write($item, writer);)*)?
                            $($(Archived::write($field, writer);)*)?
                        })*
                    }
                }

                fn read(reader: &mut Reader) -> Option<Self> {
                    reader.layout(LAYOUT)?;
                    let tag = <u8 as Archived>::read(reader)?;
                    $(if tag == Tag::$variant as u8 {
                        $($(let $item = Archived::read(reader)?;)*)?
                        $($(let $field = Archived::read(reader)?;)*)?
                        return Some(Self::$variant $(($($item),*))? $({ $($field),* })?);
                    })*
                    None
                }
            }
        };
    };
}

macro_rules! layout {
    ($name:ty, $($word:tt)*) => {
        const { $crate::archive::fingerprint(concat!(stringify!($name), $(" ", stringify!($word)),*)) }
    };
}

pub(crate) use {archived, layout};

archived!(
    enum Ordering {
        Less,
        Equal,
        Greater,
    }
);
archived!(struct std::ops::Range<u32> { start, end });

/// Seven bits to a byte, lowest first.
impl Archived for u64 {
    fn write(&self, writer: &mut Writer) {
        let mut rest = *self;
        while rest >= 0x80 {
            writer.bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        writer.bytes.push(rest as u8);
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = *reader.bytes.split_off_first()?;
            number |= Self::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }
}

impl Archived for f64 {
    fn write(&self, writer: &mut Writer) {
        writer.bytes.extend(self.to_le_bytes());
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        Some(Self::from_le_bytes(reader.bytes.split_off(..8)?.try_into().ok()?))
    }
}

impl Archived for String {
    fn write(&self, writer: &mut Writer) {
        writer.text(self);
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        let length = usize::read(reader)?;
        Some(str::from_utf8(reader.bytes.split_off(..length)?).ok()?.into())
    }
}

/// Implements [`Archived`] for a type by way of another.
macro_rules! converted {
    ($($name:ty: $other:ty = $to:expr, $from:expr;)*) => {$(
        impl Archived for $name {
            fn write(&self, writer: &mut Writer) {
                let to: fn(Self) -> $other = $to;
                to(*self).write(writer);
            }

            fn read(reader: &mut Reader) -> Option<Self> {
                <$other>::read(reader).and_then($from)
            }
        }
    )*};
}

converted! {
    bool: u64 = u64::from, |own| Some(own != 0);
    u8: u64 = u64::from, |own| own.try_into().ok();
    u16: u64 = u64::from, |own| own.try_into().ok();
    u32: u64 = u64::from, |own| own.try_into().ok();
    usize: u64 = |own| own as u64, |own| own.try_into().ok();
    i64: u64 = |own| (own << 1 ^ own >> 63) as u64, |own| Some((own >> 1) as i64 ^ -(own as i64 & 1));
    Duration: (u64, u32) = |own| (own.as_secs(), own.subsec_nanos()),
        |(seconds, nanos)| Duration::from_secs(seconds).checked_add(Duration::from_nanos(nanos.into()));
    // The empty interval has its ends in the wrong order.
    Interval: (f64, f64) = |own| (own.inf(), own.sup()),
        |ends| Some(Interval::try_from(ends).unwrap_or(Interval::EMPTY));
}

macro_rules! tuples {
    ($(($($kind:ident $place:tt),*))*) => {$(
        impl<$($kind: Archived),*> Archived for ($($kind,)*) {
            fn write(&self, writer: &mut Writer) {
                $(self.$place.write(writer);)*
            }

            fn read(reader: &mut Reader) -> Option<Self> {
                Some(($($kind::read(reader)?,)*))
            }
        }
    )*};
}

tuples!((A 0, B 1)(A 0, B 1, C 2));

impl<T: Archived> Archived for Option<T> {
    fn write(&self, writer: &mut Writer) {
        writer.list(self.as_slice());
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        if bool::read(reader)? { T::read(reader).map(Some) } else { Some(None) }
    }
}

impl<T: Archived> Archived for Box<T> {
    fn write(&self, writer: &mut Writer) {
        T::write(self, writer);
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        T::read(reader).map(Self::new)
    }
}

impl<T: Archived> Archived for Vec<T> {
    fn write(&self, writer: &mut Writer) {
        writer.list(self);
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        reader.list()
    }
}

impl<A: Array<Item: Archived>> Archived for SmallVec<A> {
    fn write(&self, writer: &mut Writer) {
        writer.list(self);
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        reader.list()
    }
}

impl<T: Archived, const N: usize> Archived for [T; N] {
    fn write(&self, writer: &mut Writer) {
        writer.list(self);
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        Vec::read(reader)?.try_into().ok()
    }
}

impl<K: Archived + Ord, V: Archived> Archived for BTreeMap<K, V> {
    fn write(&self, writer: &mut Writer) {
        self.len().write(writer);
        for (key, value) in self {
            key.write(writer);
            value.write(writer);
        }
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        reader.list()
    }
}

impl<T: Archived + 'static> Archived for Arc<T> {
    fn write(&self, writer: &mut Writer) {
        writer.shared(self, |writer| T::write(self, writer));
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        reader.shared(|reader| T::read(reader).map(Self::new))
    }
}

/// Not shared, since all empty ones may have one address whatever their type.
impl<T: Archived> Archived for Arc<[T]> {
    fn write(&self, writer: &mut Writer) {
        writer.list(self);
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        reader.list()
    }
}

impl Archived for Arc<str> {
    fn write(&self, writer: &mut Writer) {
        writer.shared(self, |writer| writer.text(self));
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        reader.shared(|reader| String::read(reader).map(Self::from))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn again<T: Archived>(value: &T) -> T {
        from_bytes(&to_bytes(value)).unwrap()
    }

    #[test]
    fn numbers_and_intervals_come_back_as_they_were() {
        let integers = vec![i64::MIN, -129, -1, 0, 63, 64, i64::MAX];
        assert_eq!(again(&integers), integers);
        let tiny = Interval::try_from((-5e-324, 0.1)).unwrap();
        let intervals = vec![Interval::EMPTY, Interval::ENTIRE, Interval::PI, tiny];
        assert_eq!(again(&intervals), intervals);
    }

    #[test]
    fn a_shared_part_is_written_once_and_stays_shared() {
        struct Tree(Option<(Arc<Tree>, Arc<Tree>)>);
        archived!(struct Tree { 0 });
        let double = |own: Arc<Tree>, _| Arc::new(Tree(Some((own.clone(), own))));
        let tree = (0..100).fold(Arc::new(Tree(None)), double);
        assert!(to_bytes(&tree).len() < 500);
        assert!(again(&tree).0.as_ref().is_some_and(|(left, right)| Arc::ptr_eq(left, right)));
    }

    #[test]
    fn damage_and_another_layout_are_refused() {
        #[derive(Debug, PartialEq)]
        struct Ends {
            low: u8,
            high: u8,
        }
        archived!(struct Ends { low, high });
        let bytes = to_bytes(&Ends { low: 1, high: 2 });
        assert_eq!(from_bytes(&bytes), Some(Ends { low: 1, high: 2 }));
        assert_eq!(from_bytes::<std::ops::Range<u32>>(&bytes), None);
        for place in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[place] ^= 1;
            assert_eq!(from_bytes::<Ends>(&damaged), None);
            assert_eq!(from_bytes::<Ends>(&bytes[..place]), None);
        }
    }
}
