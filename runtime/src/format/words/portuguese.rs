//! Numbers in Portuguese.

use super::{followed, gendered, leading, nth};

/// What differs between Brazil and Portugal.
struct Usage {
    /// Sixteen to nineteen.
    teens: &'static str,
    /// The factor from one large name to the next, and the stems of those from a million.
    scale: u64,
    stems: &'static str,
}

const BRAZIL: Usage = Usage {
    teens: "dezesseis dezessete dezoito dezenove",
    scale: 1000,
    stems: "milh bilh trilh quatrilh quintilh",
};
const PORTUGAL: Usage = Usage {
    teens: "dezasseis dezassete dezoito dezanove",
    scale: 1_000_000,
    stems: "milh bili trili",
};

pub(super) fn spell_in_brazil(number: u64, variant: Option<&str>) -> String {
    BRAZIL.spell(number, variant)
}

pub(super) fn spell_in_portugal(number: u64, variant: Option<&str>) -> String {
    PORTUGAL.spell(number, variant)
}

impl Usage {
    fn spell(&self, number: u64, variant: Option<&str>) -> String {
        match variant {
            Some(variant) if number > 0 => gendered(self.ordinal(number), variant),
            _ => self.cardinal(number),
        }
    }

    /// The stem of the largest name in a number of millions, how often that goes in, and the rest.
    fn large(&self, number: u64) -> (&'static str, u64, u64) {
        let (exponent, count, rest) = leading(number, self.scale);
        (nth(exponent - 1_000_000_u64.ilog(self.scale) as usize, self.stems), count, rest)
    }

    fn cardinal(&self, number: u64) -> String {
        const SMALL: &str =
            "zero um dois três quatro cinco seis sete oito nove dez onze doze treze catorze quinze";
        const TENS: &str = "vinte trinta quarenta cinquenta sessenta setenta oitenta noventa";
        const HUNDREDS: &str = "cento duzentos trezentos quatrocentos quinhentos seiscentos \
            setecentos oitocentos novecentos";
        let (head, rest) = match number {
            0..16 => return nth(number as usize, SMALL).into(),
            16..20 => return nth(number as usize - 16, self.teens).into(),
            100 => return "cem".into(),
            20..100 => (nth(number as usize / 10 - 2, TENS).into(), number % 10),
            101..1000 => (nth(number as usize / 100 - 1, HUNDREDS).into(), number % 100),
            1000..2000 => ("mil".into(), number % 1000),
            2000..1_000_000 => (self.cardinal(number / 1000) + " mil", number % 1000),
            _ => {
                let (stem, count, rest) = self.large(number);
                (
                    format!(
                        "{} {stem}{}",
                        self.cardinal(count),
                        if count == 1 { "ão" } else { "ões" }
                    ),
                    rest,
                )
            }
        };
        // Only a last group that is round or under a hundred is joined by e.
        let (_, group, after) = leading(rest.max(1), 1000);
        let is_joined = after == 0 && (group < 100 || group.is_multiple_of(100));
        followed(head, if is_joined { " e " } else { " " }, rest, |rest| self.cardinal(rest))
    }

    fn ordinal(&self, number: u64) -> String {
        const UNITS: &str = "primeiro segundo terceiro quarto quinto sexto sétimo oitavo nono";
        const TENS: &str = "décimo vigésimo trigésimo quadragésimo quinquagésimo sexagésimo \
            septuagésimo octogésimo nonagésimo";
        const HUNDREDS: &str = "centésimo ducentésimo tricentésimo quadringentésimo quingentésimo \
            sexcentésimo septingentésimo octingentésimo noningentésimo";
        let times = |count| if count == 1 { String::new() } else { self.cardinal(count) + " " };
        let (head, rest) = match number {
            0..10 => return nth(number as usize - 1, UNITS).into(),
            10..100 => (nth(number as usize / 10 - 1, TENS).into(), number % 10),
            100..1000 => (nth(number as usize / 100 - 1, HUNDREDS).into(), number % 100),
            1000..1_000_000 => (times(number / 1000) + "milésimo", number % 1000),
            _ => {
                let (stem, count, rest) = self.large(number);
                (times(count) + &stem.replace('h', "i") + "onésimo", rest)
            }
        };
        followed(head, " ", rest, |rest| self.ordinal(rest))
    }
}
