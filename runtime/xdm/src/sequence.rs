//! A [`Value`] as a sequence: its items, atomization and the effective boolean value.

use std::borrow::Cow;
use std::ops::Range;

use crate::{List, NodeKind, Result, Text, Threshold, Value, bail, depth, limits};

impl Value {
    /// The integers from `start` on.
    pub fn range(start: i64, len: usize) -> Self {
        match len {
            0 => Self::Empty,
            1 => Self::Integer(start),
            _ => Self::Range { start, len },
        }
    }

    /// The sequence of these items, none of which is a sequence itself.
    pub fn from_items(mut items: Vec<Self>) -> Self {
        if items.len() > 1 { Self::Sequence(items.into()) } else { items.pop().unwrap_or_default() }
    }

    /// [`from_items`](Self::from_items), for a list.
    #[inline]
    pub fn from_list(items: List) -> Self {
        if items.len() > 1 { Self::Sequence(items) } else { items.first().cloned().into() }
    }

    /// How many items there are.
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Absent | Self::Empty => 0,
            Self::Range { len, .. } => *len,
            Self::Sequence(items) => items.len(),
            _ => 1,
        }
    }

    /// Whether there is no item.
    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Absent | Self::Empty)
    }

    /// The item at `index`, counted from zero.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Self> {
        match self {
            Self::Sequence(items) => items.get(index).map(Self::quick_clone),
            Self::Range { start, len } => {
                (index < *len).then(|| Self::Integer(start.wrapping_add(index as i64)))
            }
            Self::Absent | Self::Empty => None,
            item => (index == 0).then(|| item.quick_clone()),
        }
    }

    /// The items.
    #[inline]
    pub fn iter(&self) -> Items<'_> {
        let (stored, start, counted) = match self {
            Self::Absent | Self::Empty => (&[][..], 0, 0),
            Self::Range { start, len } => (&[][..], *start, *len),
            Self::Sequence(items) => (&items[..], 0, 0),
            item => (std::slice::from_ref(item), 0, 0),
        };
        Items { stored: stored.iter(), start, counted: 0..counted }
    }

    /// The items, moved where that is possible.
    pub fn into_items(self) -> Result<Vec<Self>> {
        Ok(match self {
            Self::Sequence(items) => items.into_vec(),
            Self::Absent | Self::Empty => Vec::new(),
            Self::Range { len, .. } => {
                List::check_len(len)?;
                self.iter().map(Cow::into_owned).collect()
            }
            item => vec![item],
        })
    }

    /// The items at those positions of `range` that exist, in the same storage.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let range = range.start..range.end.min(self.len());
        match (self, range.len()) {
            (_, 0) => Self::Empty,
            (Self::Sequence(items), 2..) => Self::Sequence(items.slice(range)),
            (Self::Range { start, .. }, len) => {
                Self::range(start.wrapping_add(range.start as i64), len)
            }
            _ => self.get(range.start).unwrap_or_default(),
        }
    }

    /// Adds the items of `more` at the end, in place unless the storage is shared.
    #[inline(always)]
    pub fn append(&mut self, more: Self) -> Result<()> {
        match (&mut *self, &more) {
            (_, Self::Absent | Self::Empty) => std::mem::forget(more),
            (Self::Absent | Self::Empty, _) => self.set(more),
            (_, Self::Sequence(_) | Self::Range { .. }) => self.append_many(more)?,
            (Self::Sequence(items), _) => items.checked_push(more)?,
            (Self::Range { .. }, _) => self.append_many(more)?,
            _ => self.append_second(more),
        }
        Ok(())
    }

    /// Makes a list of this item and another.
    #[inline(never)]
    fn append_second(&mut self, second: Self) {
        let mut items = List::with_capacity(4);
        items.push(self.take());
        items.push(second);
        self.set(Self::Sequence(items));
    }

    #[inline(never)]
    fn append_many(&mut self, mut more: Self) -> Result<()> {
        /// From this length on, it is cheaper to put a few items before a list than to copy it.
        const LONG: Threshold = Threshold(32);
        if let Self::Sequence(items) = &mut more
            && items.len() >= LONG.get().max(self.len().saturating_mul(4))
            && items.is_unshared()
        {
            items.prepend(self.take())?;
            *self = more;
            return Ok(());
        }
        match &*self {
            Self::Sequence(items) => items.check_growth(more.len())?,
            few => List::check_len(few.len().saturating_add(more.len()))?,
        }
        let mut items = match self.take() {
            Self::Sequence(items) => items,
            range @ Self::Range { .. } => range.into_items()?.into(),
            item => {
                let mut items = List::with_capacity(more.len() + 3);
                items.push(item);
                items
            }
        };
        match more.len() {
            1 => items.push(more),
            _ if let Self::Sequence(more) = &more => {
                items.extend(more.iter().map(Self::quick_clone))
            }
            _ => items.extend(more.iter().map(Cow::into_owned)),
        }
        self.set(Self::Sequence(items));
        Ok(())
    }

    /// `fn:data`
    #[inline]
    pub fn atomized(&self) -> Result<Self> {
        match self {
            Self::Node(node) => Ok(match node.kind() {
                NodeKind::Comment | NodeKind::ProcessingInstruction | NodeKind::Namespace => {
                    Self::String(node.string_value()?)
                }
                _ => Self::Untyped(node.string_value()?),
            }),
            Self::Sequence(items) if items.iter().all(|item| item.atomic_type().is_some()) => {
                Ok(self.clone())
            }
            Self::Sequence(values) | Self::Array(values) => Self::atomize_all(values),
            Self::Map(_) | Self::Function(_) | Self::Object(_) => {
                bail!(
                    FOTY0013,
                    "expected something that can be atomized, found {}",
                    self.describe()
                )
            }
            _ => Ok(self.clone()),
        }
    }

    fn atomize_all(values: &[Self]) -> Result<Self> {
        let mut atoms = List::with_capacity(values.len());
        for value in values {
            match value {
                Self::Node(_) => atoms.push(value.atomized()?),
                _ if value.atomic_type().is_some() => atoms.push(value.quick_clone()),
                _ => {
                    let more = depth::nested(|| value.atomized())?;
                    atoms.check_growth(more.len())?;
                    limits::tick()?;
                    atoms.extend(more.iter().map(Cow::into_owned));
                }
            }
        }
        Ok(Self::from_list(atoms))
    }

    /// `fn:string`
    #[inline]
    pub fn string(&self) -> Result<Text> {
        match self {
            Self::String(text) | Self::Untyped(text) | Self::AnyUri(text) => Ok(text.clone()),
            Self::Node(node) => node.string_value(),
            Self::Absent | Self::Empty => Ok(Text::EMPTY),
            Self::Range { .. } | Self::Sequence(_) => {
                bail!(XPTY0004, "expected at most one item, found {}", self.describe())
            }
            Self::Map(_) | Self::Array(_) | Self::Function(_) | Self::Object(_) => {
                bail!(FOTY0014, "expected something with a string value, found {}", self.describe())
            }
            atomic => crate::atomic::canonical(atomic),
        }
    }

    /// `fn:boolean`
    #[inline(always)]
    pub fn effective_boolean(&self) -> Result<bool> {
        if let Self::Boolean(boolean) = self { Ok(*boolean) } else { self.truth() }
    }

    fn truth(&self) -> Result<bool> {
        Ok(match self.base() {
            Self::Boolean(boolean) => *boolean,
            Self::Absent | Self::Empty => false,
            Self::Node(_) | Self::BigInteger(_) | Self::BigDecimal(_) => true,
            Self::Sequence(items) if matches!(items.first(), Some(Self::Node(_))) => true,
            Self::String(text) | Self::Untyped(text) | Self::AnyUri(text) => !text.is_empty(),
            Self::Integer(number) => *number != 0,
            Self::Double(number) => number.abs() > 0.0,
            Self::Float(number) => number.abs() > 0.0,
            Self::Decimal(number) => !number.is_zero(),
            _ => bail!(
                FORG0006,
                "expected something that is true or false, found {}",
                self.describe()
            ),
        })
    }
}

/// Collects items, none of which is a sequence itself.
impl FromIterator<Value> for Value {
    fn from_iter<I: IntoIterator<Item = Value>>(items: I) -> Self {
        let mut items = items.into_iter();
        let Some(first) = items.next() else { return Self::Empty };
        let Some(second) = items.next() else { return first };
        let mut all = List::with_capacity(items.size_hint().0.saturating_add(2).max(4));
        all.push(first);
        all.push(second);
        items.for_each(|item| all.push(item));
        Self::Sequence(all)
    }
}

/// The items of a value. Only those of a range are made on the way.
#[derive(Clone)]
pub struct Items<'a> {
    stored: std::slice::Iter<'a, Value>,
    start: i64,
    counted: Range<usize>,
}

impl Items<'_> {
    fn integer(&self, offset: usize) -> Cow<'static, Value> {
        Cow::Owned(Value::Integer(self.start.wrapping_add(offset as i64)))
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Cow<'a, Value>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match self.stored.next() {
            Some(item) => Some(Cow::Borrowed(item)),
            None => self.counted.next().map(|offset| self.integer(offset)),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.stored.len() + self.counted.len();
        (len, Some(len))
    }
}

impl DoubleEndedIterator for Items<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        match self.stored.next_back() {
            Some(item) => Some(Cow::Borrowed(item)),
            None => self.counted.next_back().map(|offset| self.integer(offset)),
        }
    }
}

impl ExactSizeIterator for Items<'_> {}
