//! The EBCDIC code pages, as IBM defines them.

use super::table::Definition;

/// The characters of the bytes 0x40 to 0xFF in rows of sixteen, with U+0000 for an unassigned byte.
type Page = [&'static str; 12];

/// The code points of the bytes below 0x40, which are the same in every page. 0x15 is U+0085, and
/// 0x25 the line feed.
const CONTROLS: [u8; 64] = [
    0x00, 0x01, 0x02, 0x03, 0x9C, 0x09, 0x86, 0x7F, 0x97, 0x8D, 0x8E, 0x0B, 0x0C, 0x0D, 0x0E, 0x0F,
    0x10, 0x11, 0x12, 0x13, 0x9D, 0x85, 0x08, 0x87, 0x18, 0x19, 0x92, 0x8F, 0x1C, 0x1D, 0x1E, 0x1F,
    0x80, 0x81, 0x82, 0x83, 0x84, 0x0A, 0x17, 0x1B, 0x88, 0x89, 0x8A, 0x8B, 0x8C, 0x05, 0x06, 0x07,
    0x90, 0x91, 0x16, 0x93, 0x94, 0x95, 0x96, 0x04, 0x98, 0x99, 0x9A, 0x9B, 0x14, 0x15, 0x9E, 0x1A,
];

pub(super) fn page(rows: &Page) -> Definition {
    let graphics = rows.iter().flat_map(|row| row.chars()).map(|c| (c != '\0').then_some(c));
    let all: Vec<_> = CONTROLS.iter().map(|&code| Some(char::from(code))).chain(graphics).collect();
    Definition::of_bytes(|byte| *all.get(usize::from(byte))?)
}

/// The later form of a page, which has the euro sign in place of the currency sign.
pub(super) fn page_with_euro(rows: &Page) -> Definition {
    let graphics = (0x40..).zip(rows.iter().flat_map(|row| row.chars()));
    page(rows).with(graphics.filter(|(_, c)| *c == '¤').map(|(code, _)| (code, '€')))
}

/// The United States and Canada.
#[rustfmt::skip]
pub(super) const IBM_037: Page = [
    " \u{A0}âäàáãåçñ¢.<(+|", "&éêëèíîïìß!$*);¬", "-/ÂÄÀÁÃÅÇÑ¦,%_>?",
    "øÉÊËÈÍÎÏÌ`:#@'=\"", "Øabcdefghi«»ðýþ±", "°jklmnopqrªºæ¸Æ¤",
    "µ~stuvwxyz¡¿ÐÝÞ®", "^£¥·©§¶¼½¾[]¯¨´×", "{ABCDEFGHI\u{AD}ôöòóõ",
    "}JKLMNOPQR¹ûüùúÿ", "\\÷STUVWXYZ²ÔÖÒÓÕ", "0123456789³ÛÜÙÚ\u{9F}",
];

/// Germany and Austria.
#[rustfmt::skip]
pub(super) const IBM_273: Page = [
    " \u{A0}â{àáãåçñÄ.<(+!", "&éêëèíîïì~Ü$*);^", "-/Â[ÀÁÃÅÇÑö,%_>?",
    "øÉÊËÈÍÎÏÌ`:#§'=\"", "Øabcdefghi«»ðýþ±", "°jklmnopqrªºæ¸Æ¤",
    "µßstuvwxyz¡¿ÐÝÞ®", "¢£¥·©@¶¼½¾¬|¯¨´×", "äABCDEFGHI\u{AD}ô¦òóõ",
    "üJKLMNOPQR¹û}ùúÿ", "Ö÷STUVWXYZ²Ô\\ÒÓÕ", "0123456789³Û]ÙÚ\u{9F}",
];

/// Denmark and Norway.
#[rustfmt::skip]
pub(super) const IBM_277: Page = [
    " \u{A0}âäàáã}çñ#.<(+!", "&éêëèíîïìß¤Å*);^", "-/ÂÄÀÁÃ$ÇÑø,%_>?",
    "¦ÉÊËÈÍÎÏÌ`:ÆØ'=\"", "@abcdefghi«»ðýþ±", "°jklmnopqrªº{¸[]",
    "µüstuvwxyz¡¿ÐÝÞ®", "¢£¥·©§¶¼½¾¬|¯¨´×", "æABCDEFGHI\u{AD}ôöòóõ",
    "åJKLMNOPQR¹û~ùúÿ", "\\÷STUVWXYZ²ÔÖÒÓÕ", "0123456789³ÛÜÙÚ\u{9F}",
];

/// Finland and Sweden.
#[rustfmt::skip]
pub(super) const IBM_278: Page = [
    " \u{A0}â{àáã}çñ§.<(+!", "&`êëèíîïìß¤Å*);^", "-/Â#ÀÁÃ$ÇÑö,%_>?",
    "ø\\ÊËÈÍÎÏÌé:ÄÖ'=\"", "Øabcdefghi«»ðýþ±", "°jklmnopqrªºæ¸Æ]",
    "µüstuvwxyz¡¿ÐÝÞ®", "¢£¥·©[¶¼½¾¬|¯¨´×", "äABCDEFGHI\u{AD}ô¦òóõ",
    "åJKLMNOPQR¹û~ùúÿ", "É÷STUVWXYZ²Ô@ÒÓÕ", "0123456789³ÛÜÙÚ\u{9F}",
];

/// Italy.
#[rustfmt::skip]
pub(super) const IBM_280: Page = [
    " \u{A0}âä{áãå\\ñ°.<(+!", "&]êë}íîï~ßé$*);^", "-/ÂÄÀÁÃÅÇÑò,%_>?",
    "øÉÊËÈÍÎÏÌù:£§'=\"", "Øabcdefghi«»ðýþ±", "[jklmnopqrªºæ¸Æ¤",
    "µìstuvwxyz¡¿ÐÝÞ®", "¢#¥·©@¶¼½¾¬|¯¨´×", "àABCDEFGHI\u{AD}ôö¦óõ",
    "èJKLMNOPQR¹ûü`úÿ", "ç÷STUVWXYZ²ÔÖÒÓÕ", "0123456789³ÛÜÙÚ\u{9F}",
];

/// Spain and Latin America.
#[rustfmt::skip]
pub(super) const IBM_284: Page = [
    " \u{A0}âäàáãåç¦[.<(+|", "&éêëèíîïìß]$*);¬", "-/ÂÄÀÁÃÅÇ#ñ,%_>?",
    "øÉÊËÈÍÎÏÌ`:Ñ@'=\"", "Øabcdefghi«»ðýþ±", "°jklmnopqrªºæ¸Æ¤",
    "µ¨stuvwxyz¡¿ÐÝÞ®", "¢£¥·©§¶¼½¾^!¯~´×", "{ABCDEFGHI\u{AD}ôöòóõ",
    "}JKLMNOPQR¹ûüùúÿ", "\\÷STUVWXYZ²ÔÖÒÓÕ", "0123456789³ÛÜÙÚ\u{9F}",
];

/// The United Kingdom.
#[rustfmt::skip]
pub(super) const IBM_285: Page = [
    " \u{A0}âäàáãåçñ$.<(+|", "&éêëèíîïìß!£*);¬", "-/ÂÄÀÁÃÅÇÑ¦,%_>?",
    "øÉÊËÈÍÎÏÌ`:#@'=\"", "Øabcdefghi«»ðýþ±", "°jklmnopqrªºæ¸Æ¤",
    "µ¯stuvwxyz¡¿ÐÝÞ®", "¢[¥·©§¶¼½¾^]~¨´×", "{ABCDEFGHI\u{AD}ôöòóõ",
    "}JKLMNOPQR¹ûüùúÿ", "\\÷STUVWXYZ²ÔÖÒÓÕ", "0123456789³ÛÜÙÚ\u{9F}",
];

/// France.
#[rustfmt::skip]
pub(super) const IBM_297: Page = [
    " \u{A0}âä@áãå\\ñ°.<(+!", "&{êë}íîïìß§$*);^", "-/ÂÄÀÁÃÅÇÑù,%_>?",
    "øÉÊËÈÍÎÏÌµ:£à'=\"", "Øabcdefghi«»ðýþ±", "[jklmnopqrªºæ¸Æ¤",
    "`¨stuvwxyz¡¿ÐÝÞ®", "¢#¥·©]¶¼½¾¬|¯~´×", "éABCDEFGHI\u{AD}ôöòóõ",
    "èJKLMNOPQR¹ûü¦úÿ", "ç÷STUVWXYZ²ÔÖÒÓÕ", "0123456789³ÛÜÙÚ\u{9F}",
];

/// Hebrew.
#[rustfmt::skip]
pub(super) const IBM_424: Page = [
    " \u{5D0}\u{5D1}\u{5D2}\u{5D3}\u{5D4}\u{5D5}\u{5D6}\u{5D7}\u{5D8}¢.<(+|",
    "&\u{5D9}\u{5DA}\u{5DB}\u{5DC}\u{5DD}\u{5DE}\u{5DF}\u{5E0}\u{5E1}!$*);¬",
    "-/\u{5E2}\u{5E3}\u{5E4}\u{5E5}\u{5E6}\u{5E7}\u{5E8}\u{5E9}¦,%_>?",
    "\0\u{5EA}\0\0\u{A0}\0\0\0‗`:#@'=\"",
    "\0abcdefghi«»\0\0\0±",
    "°jklmnopqr\0\0\0¸\0¤",
    "µ~stuvwxyz\0\0\0\0\0®",
    "^£¥•©§¶¼½¾[]‾¨´×",
    "{ABCDEFGHI\u{AD}\0\0\0\0\0",
    "}JKLMNOPQR¹\0\0\0\0\0",
    "\\÷STUVWXYZ²\0\0\0\0\0",
    "0123456789³\0\0\0\0\u{9F}",
];

/// International Latin-1.
#[rustfmt::skip]
pub(super) const IBM_500: Page = [
    " \u{A0}âäàáãåçñ[.<(+!", "&éêëèíîïìß]$*);^", "-/ÂÄÀÁÃÅÇÑ¦,%_>?",
    "øÉÊËÈÍÎÏÌ`:#@'=\"", "Øabcdefghi«»ðýþ±", "°jklmnopqrªºæ¸Æ¤",
    "µ~stuvwxyz¡¿ÐÝÞ®", "¢£¥·©§¶¼½¾¬|¯¨´×", "{ABCDEFGHI\u{AD}ôöòóõ",
    "}JKLMNOPQR¹ûüùúÿ", "\\÷STUVWXYZ²ÔÖÒÓÕ", "0123456789³ÛÜÙÚ\u{9F}",
];

/// Latin-2.
#[rustfmt::skip]
pub(super) const IBM_870: Page = [
    " \u{A0}âäţáăčçć[.<(+!", "&éęëůíîľĺß]$*);^", "-/ÂÄ˝ÁĂČÇĆ|,%_>?",
    "ˇÉĘËŮÍÎĽĹ`:#@'=\"", "˘abcdefghiśňđýřş", "°jklmnopqrłńš¸˛¤",
    "ą~stuvwxyzŚŇĐÝŘŞ", "˙ĄżŢŻ§žźŽŹŁŃŠ¨´×", "{ABCDEFGHI\u{AD}ôöŕóő",
    "}JKLMNOPQRĚűüťúě", "\\÷STUVWXYZďÔÖŔÓŐ", "0123456789ĎŰÜŤÚ\u{9F}",
];

/// Iceland.
#[rustfmt::skip]
pub(super) const IBM_871: Page = [
    " \u{A0}âäàáãåçñÞ.<(+!", "&éêëèíîïìßÆ$*);Ö", "-/ÂÄÀÁÃÅÇÑ¦,%_>?",
    "øÉÊËÈÍÎÏÌð:#Ð'=\"", "Øabcdefghi«»`ý{±", "°jklmnopqrªº}¸]¤",
    "µöstuvwxyz¡¿@Ý[®", "¢£¥·©§¶¼½¾¬|¯¨\\×", "þABCDEFGHI\u{AD}ô~òóõ",
    "æJKLMNOPQR¹ûüùúÿ", "´÷STUVWXYZ²Ô^ÒÓÕ", "0123456789³ÛÜÙÚ\u{9F}",
];

/// Greek.
#[rustfmt::skip]
pub(super) const IBM_875: Page = [
    " ΑΒΓΔΕΖΗΘΙ[.<(+!", "&ΚΛΜΝΞΟΠΡΣ]$*);^", "-/ΤΥΦΧΨΩΪΫ|,%_>?",
    "¨ΆΈΉ\u{A0}ΊΌΎΏ`:#@'=\"", "΅abcdefghiαβγδεζ", "°jklmnopqrηθικλμ",
    "´~stuvwxyzνξοπρσ", "£άέήϊίόύϋώςτυφχψ", "{ABCDEFGHI\u{AD}ωΐΰ‘―",
    "}JKLMNOPQR±½\0·’¦", "\\\0STUVWXYZ²§\0\0«¬", "0123456789³©\0\0»\u{9F}",
];

/// Cyrillic.
#[rustfmt::skip]
pub(super) const IBM_1025: Page = [
    " \u{A0}ђѓёєѕіїј[.<(+!", "&љњћќўџЪ№Ђ]$*);^", "-/ЃЁЄЅІЇЈЉ|,%_>?",
    "ЊЋЌ\u{AD}ЎЏюаб`:#@'=\"", "цabcdefghiдефгхи", "йjklmnopqrклмноп",
    "я~stuvwxyzрстужв", "ьызшэщчъЮАБЦДЕФГ", "{ABCDEFGHIХИЙКЛМ",
    "}JKLMNOPQRНОПЯРС", "\\§STUVWXYZТУЖВЬЫ", "0123456789ЗШЭЩЧ\u{9F}",
];

/// Turkish.
#[rustfmt::skip]
pub(super) const IBM_1026: Page = [
    " \u{A0}âäàáãå{ñÇ.<(+!", "&éêëèíîïìßĞİ*);^", "-/ÂÄÀÁÃÅ[Ñş,%_>?",
    "øÉÊËÈÍÎÏÌı:ÖŞ'=Ü", "Øabcdefghi«»}`¦±", "°jklmnopqrªºæ¸Æ¤",
    "µöstuvwxyz¡¿]$@®", "¢£¥·©§¶¼½¾¬|¯¨´×", "çABCDEFGHI\u{AD}ô~òóõ",
    "ğJKLMNOPQR¹û\\ùúÿ", "ü÷STUVWXYZ²Ô#ÒÓÕ", "0123456789³Û\"ÙÚ\u{9F}",
];

/// Latin-1 for open systems.
#[rustfmt::skip]
pub(super) const IBM_1047: Page = [
    " \u{A0}âäàáãåçñ¢.<(+|", "&éêëèíîïìß!$*);^", "-/ÂÄÀÁÃÅÇÑ¦,%_>?",
    "øÉÊËÈÍÎÏÌ`:#@'=\"", "Øabcdefghi«»ðýþ±", "°jklmnopqrªºæ¸Æ¤",
    "µ~stuvwxyz¡¿Ð[Þ®", "¬£¥·©§¶¼½¾Ý¨¯]´×", "{ABCDEFGHI\u{AD}ôöòóõ",
    "}JKLMNOPQR¹ûüùúÿ", "\\÷STUVWXYZ²ÔÖÒÓÕ", "0123456789³ÛÜÙÚ\u{9F}",
];
