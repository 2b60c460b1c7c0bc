//! Sixteen bytes at a time. A test gives a mask, with a bit for each byte that passes.

use wide::u8x16;

#[derive(Clone, Copy)]
pub(crate) struct Block([u8; Self::SIZE]);

impl From<[u8; Block::SIZE]> for Block {
    #[inline(always)]
    fn from(bytes: [u8; Self::SIZE]) -> Self {
        Self(bytes)
    }
}

impl Block {
    pub const SIZE: usize = 16;

    /// The block that starts at an offset, unless too few bytes are left.
    #[inline(always)]
    pub fn at(bytes: &[u8], offset: usize) -> Option<Self> {
        bytes.get(offset..)?.first_chunk().copied().map(Self)
    }

    /// A block of as many of the bytes as fit, padded with zeros.
    pub fn padded(bytes: &[u8]) -> Self {
        Self(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)))
    }

    #[inline(always)]
    pub fn among<const N: usize>(self, wanted: [u8; N]) -> u32 {
        let bytes = u8x16::from(self.0);
        let hits = wanted
            .into_iter()
            .fold(u8x16::splat(0), |hits, byte| hits | bytes.cmp_eq(u8x16::splat(byte)));
        hits.move_mask() as u32
    }

    #[inline(always)]
    pub fn up_to(self, last: u8) -> u32 {
        let bytes = u8x16::from(self.0);
        bytes.min(u8x16::splat(last)).cmp_eq(bytes).move_mask() as u32
    }

    /// The bytes that may start a character which XML escapes: a control character, markup, a C1
    /// control or U+2028. In an attribute the quotation mark is one, and so are tabs and line feeds.
    #[inline(always)]
    pub fn suspects<const IN_ATTRIBUTE: bool>(self) -> u32 {
        let (bytes, splat) = (u8x16::from(self.0), u8x16::splat);
        // Each of these pairs differs in one bit.
        let either = |a: u8, b: u8| (bytes | splat(a ^ b)).cmp_eq(splat(a | b));
        let up_to = |bytes: u8x16, last| bytes.min(splat(last)).cmp_eq(bytes);
        let always = either(b'<', b'>') | either(0xC2, 0xE2) | bytes.cmp_eq(splat(0x7F));
        let controls = up_to(bytes, b' ' - 1);
        let others = match IN_ATTRIBUTE {
            true => controls | either(b'"', b'&'),
            false => controls ^ up_to(bytes - splat(b'\t'), 1) | bytes.cmp_eq(splat(b'&')),
        };
        (always | others).move_mask() as u32
    }

    #[inline(always)]
    pub fn beyond_ascii(self) -> u32 {
        u8x16::from(self.0).move_mask() as u32
    }

    /// The first bytes, and zeros for the rest, as two words.
    #[inline(always)]
    pub fn head(self, length: usize) -> [u64; 2] {
        static MASKS: [[u8; Block::SIZE]; 2] = [[0xFF; Block::SIZE], [0; Block::SIZE]];
        let mask = Self::at(MASKS.as_flattened(), Self::SIZE - length.min(Self::SIZE));
        let head = u128::from_le_bytes(self.0) & mask.map_or(0, |mask| u128::from_le_bytes(mask.0));
        [head as u64, (head >> 64) as u64]
    }
}
