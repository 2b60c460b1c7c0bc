//! Streamability (XSLT 3.0, section 19): its terms, and the general rules of section 19.8.1.
//!
//! [`Analysis`] gives the posture and the sweep of an expression, and [`plan`] says how one that
//! consumes a stream is to be evaluated. `xslt::streamability` does the same for instructions.

mod call;
mod environment;
mod expression;
mod lower;
mod path;
mod pattern;
pub mod plan;

use xylon_xdm::{ItemType, SequenceType, Signature, Span};

pub use self::environment::{Components, Environment, Phase, Trace};
pub use self::expression::Analysis;
use crate::ir::{Kinds, StaticType};

/// How the nodes that a construct gives stand to the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Posture {
    /// None is in the stream.
    Grounded,
    /// They are ancestors of where the stream is.
    Climbing,
    /// They come in document order, and none is within another.
    Striding,
    /// They come in document order, and may be nested.
    Crawling,
    /// They may be anywhere.
    Roaming,
}

/// How far evaluating a construct moves the stream. The greater is the wider.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sweep {
    Motionless,
    Consuming,
    FreeRanging,
}

/// What a construct does with the nodes of an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// It reads all that is within them.
    Absorption,
    /// It reads only what their start tags show.
    Inspection,
    /// It gives them on, in their order.
    Transmission,
    /// It may go anywhere from them.
    Navigation,
}

impl Usage {
    /// The type-determined usage, for a required type.
    pub fn of_type(required: Option<&SequenceType>) -> Self {
        match required.map(|it| (&it.item, StaticType::of(it).kinds)) {
            Some((ItemType::Item, _)) | None => Self::Navigation,
            Some((_, kinds)) if Kinds::CALLABLE.contains(kinds) => Self::Inspection,
            Some((_, kinds)) if Kinds::ATOMIC.contains(kinds) => Self::Absorption,
            Some(_) => Self::Navigation,
        }
    }
}

/// Why a construct cannot stream.
#[derive(Clone, Copy, Debug)]
pub struct Obstacle {
    pub span: Span,
    /// The rule that it breaks.
    pub rule: &'static str,
    /// What to write instead.
    pub remedy: &'static str,
}

/// The usual remedy.
pub const COPY_FIRST: &str =
    "work on copy-of(.) or snapshot(.), which holds just that subtree in memory";

/// The kinds of node that have children.
pub const PARENTS: Kinds = Kinds::DOCUMENT.union(Kinds::ELEMENT);

/// What the analysis knows of a construct.
#[derive(Clone, Copy)]
pub struct Properties<'a> {
    pub posture: Posture,
    pub sweep: Sweep,
    /// The construct's U-type.
    pub kinds: Kinds,
    /// The signature of the function that the construct gives, if that is known.
    pub signature: Option<&'a Signature>,
    /// The first cause, if it is free-ranging.
    pub obstacle: Option<Obstacle>,
}

impl<'a> Properties<'a> {
    pub const fn new(posture: Posture, sweep: Sweep, kinds: Kinds) -> Self {
        Self { posture, sweep, kinds, signature: None, obstacle: None }
    }

    /// The properties of a construct that is grounded and motionless.
    pub const fn still(kinds: Kinds) -> Self {
        Self::new(Posture::Grounded, Sweep::Motionless, kinds)
    }

    /// The properties of a grounded value of a declared type.
    pub fn of_type(declared: Option<&'a SequenceType>) -> Self {
        let signature = match declared.map(|it| &it.item) {
            Some(ItemType::Function(Some(signature))) => Some(&**signature),
            _ => None,
        };
        Self {
            signature,
            ..Self::still(declared.map_or(Kinds::all(), |it| StaticType::of(it).kinds))
        }
    }

    /// The properties of the construct at `span`, which is roaming and free-ranging because it
    /// breaks a rule.
    pub fn roaming(span: Span, rule: &'static str, remedy: &'static str) -> Self {
        let obstacle = Some(Obstacle { span, rule, remedy });
        Self { obstacle, ..Self::new(Posture::Roaming, Sweep::FreeRanging, Kinds::all()) }
    }

    /// [Roaming](Self::roaming) properties, or these if they are free-ranging already, and so have
    /// an earlier cause.
    pub fn or_roaming(self, span: Span, rule: &'static str, remedy: &'static str) -> Self {
        if self.is_roaming() { self } else { Self::roaming(span, rule, remedy) }
    }

    pub fn is_roaming(self) -> bool {
        self.sweep == Sweep::FreeRanging
    }

    pub fn is_grounded(self) -> bool {
        self.posture == Posture::Grounded
    }

    pub fn is_motionless(self) -> bool {
        self.sweep == Sweep::Motionless
    }

    pub fn is_still(self) -> bool {
        self.is_grounded() && self.is_motionless()
    }

    pub fn of_kinds(self, kinds: Kinds) -> Self {
        Self { kinds, signature: None, ..self }
    }

    /// These properties, for a construct that is evaluated for each item of another.
    pub fn after(self, controlling: Self) -> Self {
        match controlling.is_roaming() {
            true => controlling.of_kinds(self.kinds),
            false => Self { sweep: self.sweep.max(controlling.sweep), ..self },
        }
    }

    /// The operand at `span`, which has these properties and a usage.
    pub fn used(self, usage: Usage, span: Span) -> Operand<'a> {
        Operand { properties: self, usage, span, is_higher_order: false, is_choice: false }
    }
}

/// An operand of a construct that follows the general rules.
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub properties: Properties<'a>,
    pub usage: Usage,
    pub span: Span,
    /// Whether it may be evaluated more than once.
    is_higher_order: bool,
    /// Whether it is one of several of which only one is evaluated.
    is_choice: bool,
}

impl<'a> Operand<'a> {
    pub fn higher_order(self) -> Self {
        Self { is_higher_order: true, ..self }
    }

    pub fn choice(self) -> Self {
        Self { is_choice: true, ..self }
    }

    /// The operand's properties with the adjusted sweep.
    pub fn adjusted(self) -> Properties<'a> {
        let Self { properties, usage, span, .. } = self;
        match (properties.posture, usage) {
            (Posture::Grounded | Posture::Roaming, _)
            | (_, Usage::Inspection | Usage::Transmission) => properties,
            (_, Usage::Navigation) => Properties::roaming(
                span,
                "a streamed node is kept, or is given to something that may navigate from it",
                "take its string() or data(), declare an atomic type for it, or use copy-of() or snapshot()",
            ),
            _ if !properties.kinds.intersects(PARENTS) => properties,
            (Posture::Climbing, _) => Properties::roaming(
                span,
                "the content of an ancestor is read, of which a part has passed",
                "read only its attributes, or pass the value down as a parameter",
            ),
            _ => Properties { sweep: Sweep::Consuming, ..properties },
        }
    }

    /// Whether it gives streamed nodes on.
    fn transmits(self) -> bool {
        self.usage == Usage::Transmission && !self.properties.is_grounded()
    }
}

/// The general streamability rules. The type is that of the operands that are transmitted.
pub fn general<'a>(operands: &[Operand<'a>]) -> Properties<'a> {
    let transmitted = operands.iter().filter(|it| it.usage == Usage::Transmission);
    let kinds = transmitted.map(|it| it.properties.kinds).collect();
    if let Some(roaming) = operands.iter().map(|it| it.adjusted()).find(|it| it.is_roaming()) {
        return roaming.of_kinds(kinds);
    }
    let consumes = |it: &&Operand| !it.adjusted().is_motionless();
    let consumers: Vec<_> = operands.iter().filter(|it| consumes(it) || it.transmits()).collect();
    let sweep = if consumers.iter().any(consumes) { Sweep::Consuming } else { Sweep::Motionless };
    let posture =
        |it: &&Operand| if it.transmits() { it.properties.posture } else { Posture::Grounded };
    let properties = match consumers[..] {
        [] => Properties::still(kinds),
        [only] if only.is_higher_order => Properties::roaming(
            only.span,
            "the stream is read in something that is evaluated repeatedly",
            COPY_FIRST,
        ),
        [ref only] => Properties::new(posture(only), sweep, kinds),
        [_, second, ..] => {
            let is_choice = consumers.iter().all(|it| it.is_choice);
            let are_alike = sweep == Sweep::Motionless
                && consumers.iter().all(|it| posture(it) == posture(&second));
            match consumers.iter().map(posture).reduce(combined).filter(|_| is_choice || are_alike)
            {
                Some(Posture::Roaming) => Properties::roaming(
                    second.span,
                    "one branch gives ancestors, and another goes down",
                    COPY_FIRST,
                ),
                Some(posture) => Properties::new(posture, sweep, kinds),
                None => Properties::roaming(
                    second.span,
                    "the stream is read a second time within one construct",
                    "join the selections with |, put them in an xsl:fork, or work on copy-of(.)",
                ),
            }
        }
    };
    properties.of_kinds(kinds)
}

/// The combined posture of two operands of a choice group.
fn combined(a: Posture, b: Posture) -> Posture {
    match (a, b) {
        (Posture::Grounded, other) | (other, Posture::Grounded) => other,
        _ if a == b => a,
        (Posture::Striding | Posture::Crawling, Posture::Striding | Posture::Crawling) => {
            Posture::Crawling
        }
        _ => Posture::Roaming,
    }
}

/// The rule for constructs whose parts each read the stream by themselves, and give nothing of it.
pub fn in_parallel<'a>(
    parts: impl IntoIterator<Item = (Properties<'a>, Span)>,
    kinds: Kinds,
) -> Properties<'a> {
    let add = |all: Properties<'a>, (part, span): (Properties<'a>, Span)| match part.is_grounded() {
        true => all.after(part),
        false => all.after(part.or_roaming(
            span,
            "a branch of a fork gives streamed nodes",
            "copy them with xsl:copy-of",
        )),
    };
    parts.into_iter().fold(Properties::still(kinds), add).of_kinds(kinds)
}

/// What a stylesheet function does with streamed nodes in its first argument.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FunctionCategory {
    #[default]
    Unclassified,
    Absorbing,
    Inspection,
    Filter,
    ShallowDescent,
    DeepDescent,
    Ascent,
}

impl FunctionCategory {
    /// The category that a value of the attribute `streamability` names.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "unclassified" => Self::Unclassified,
            "absorbing" => Self::Absorbing,
            "inspection" => Self::Inspection,
            "filter" => Self::Filter,
            "shallow-descent" => Self::ShallowDescent,
            "deep-descent" => Self::DeepDescent,
            "ascent" => Self::Ascent,
            _ => return None,
        })
    }
}

fn count(counter: &std::cell::Cell<u32>) {
    counter.set(counter.get().wrapping_add(1));
}
