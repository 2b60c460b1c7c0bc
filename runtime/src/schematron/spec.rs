//! What a schema says of its phases, rules and assertions, as a report needs it.

use serde::{Deserialize, Serialize};

/// The attributes that may tell how severe a finding is, the most telling first.
pub const SEVERITY_ATTRIBUTES: [&str; 3] = ["severity", "flag", "role"];

/// The attributes of an element of the report. A name has no prefix, or `xml`.
pub type Attributes = Vec<(String, Part)>;

/// The value of an attribute, or the content of a text.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Part {
    /// Text that is the same each time.
    Fixed(String),
    /// The member at this index of the array that comes with the event: a string for an attribute,
    /// and for a text an element that has its content.
    Computed(u32),
}

/// A phase, or all the patterns.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PhaseSpec {
    /// The attributes of the report as a whole.
    pub attributes: Vec<(String, String)>,
    /// The paragraphs of the schema.
    pub paragraphs: Vec<String>,
    /// The prefixes and URIs that the schema declares.
    pub namespaces: Vec<(String, String)>,
    /// The active patterns, in the order of their numbers.
    pub patterns: Vec<PatternSpec>,
}

/// A pattern or a group.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PatternSpec {
    /// Its position in the schema.
    pub number: u32,
    /// Whether every rule that matches fires, and not only the first.
    pub is_group: bool,
    /// Whether it applies to other documents than the input.
    pub has_subordinates: bool,
    /// The attributes of the pattern's element in the report.
    pub attributes: Vec<(String, String)>,
}

/// A rule.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RuleSpec {
    /// The number of its pattern.
    pub pattern: u32,
    /// The attributes of the rule's element in the report.
    pub attributes: Attributes,
}

/// An `assert` or a `report`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AssertionSpec {
    /// The number of its pattern.
    pub pattern: u32,
    /// Whether it is a `report`.
    pub is_report: bool,
    /// The attributes of the assertion's element in the report.
    pub attributes: Attributes,
    /// The values that its rule has for the [`SEVERITY_ATTRIBUTES`].
    pub rule_severities: Vec<String>,
    /// The diagnostics that it refers to.
    pub diagnostics: Vec<ReferenceSpec>,
    /// The properties that it refers to.
    pub properties: Vec<ReferenceSpec>,
    /// Its own text, unless it is empty.
    pub message: Option<TextSpec>,
}

/// A diagnostic or a property, as an assertion refers to it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReferenceSpec {
    /// The attributes of the reference.
    pub attributes: Attributes,
    /// What it says.
    pub text: TextSpec,
}

/// A text for people.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TextSpec {
    /// The attributes of the text's element in the report.
    pub attributes: Attributes,
    /// What it says.
    pub content: Part,
}
