//! The instructions that order items or number them: sorting, grouping, merging and `xsl:number`.

use xylon_runtime::xslt::{NumberAttributes, NumberLevel, NumberSpec, SortAttributes, SortSpec};
use xylon_xdm::{Result, Type, atomic, chars};

use super::checker::Checker;
use crate::xslt::load::Element;
use crate::xslt::tree::{
    ForEachGroup, Grouping, GroupingKey, InstructionKind as Kind, MergeAnchors, MergeSource,
    Number, Numbers, SortKey,
};

const GROUPINGS: [&str; 4] =
    ["group-by", "group-adjacent", "group-starting-with", "group-ending-with"];

fn check_merge_source(source: &Element, earlier: &[&Element]) -> Result<()> {
    let name = source.token("name");
    let (code, message) = if name.is_some_and(|name| !chars::is_ncname(name)) {
        ("XTSE0020", "expected a name without a colon for the merge source")
    } else if name.is_some() && earlier.iter().any(|other| other.token("name") == name) {
        ("XTSE3190", "two merge sources have the same name")
    } else if earlier.iter().any(|other| other.children.len() != source.children.len()) {
        ("XTSE2200", "expected the same number of merge keys in every source")
    } else if source.has("for-each-item")
        && (source.has("for-each-source") || source.is_set("streamable"))
        || source.has("use-accumulators") && !source.has("for-each-source")
    {
        (
            "XTSE3195",
            "streamable and use-accumulators need for-each-source, which excludes for-each-item",
        )
    } else {
        return Ok(());
    };
    Err(source.error(code, message))
}

impl<'a> Checker<'a, '_> {
    /// The `xsl:sort` or `xsl:merge-key` children of an element.
    pub fn sort_keys(&self, parent: &Element<'a>, kind: &'static str) -> Result<&'a [SortKey<'a>]> {
        self.collect(parent.all(kind).enumerate().map(|(index, key)| {
            let source = (key.has("select") || key.has_content()).then(|| self.source(key));
            if index > 0 && key.has("stable") {
                let message = "only the first xsl:sort can have the attribute stable";
                return Err(key.error("XTSE1017", message));
            }
            let attributes = SortAttributes {
                order: self.choice(key, "order", SortSpec::ORDERS)?,
                data_type: self.template(key, "data-type"),
                collation: self.template(key, "collation"),
                lang: self.template(key, "lang"),
                case_order: self.choice(key, "case-order", SortSpec::CASE_ORDERS)?,
                stable: self.choice(key, "stable", &chars::BOOLEAN_WORDS)?,
            };
            Ok(SortKey { site: self.site(key), source, attributes })
        }))
    }

    pub fn for_each_group(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        let population = self.required(element, "select")?;
        let written: Vec<_> = GROUPINGS.into_iter().filter(|it| element.has(it)).collect();
        let [attribute] = written[..] else {
            let message = format!("expected just one of {}", GROUPINGS.join(", "));
            return Err(element.error("XTSE1080", message));
        };
        let text = element.required(attribute)?;
        let key = || GroupingKey {
            value: self.xpath(element, text),
            collation: self.template(element, "collation"),
            is_composite: element.is_set("composite"),
        };
        let grouping = match attribute {
            "group-by" => Grouping::By(key()),
            "group-adjacent" => Grouping::Adjacent(key()),
            _ if element.has("collation") || element.has("composite") => {
                let message = format!("collation and composite do not go with {attribute}");
                return Err(element.error("XTSE1090", message));
            }
            "group-starting-with" => Grouping::StartingWith(self.pattern(element, text)?),
            _ => Grouping::EndingWith(self.pattern(element, text)?),
        };
        let (sort_keys, body) = (self.sort_keys(element, "sort")?, self.content(element));
        Ok(Kind::ForEachGroup(self.alloc(ForEachGroup { population, grouping, sort_keys, body })))
    }

    pub fn merge(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        let elements: Vec<_> = element.all("merge-source").collect();
        let sources = self.collect(elements.iter().enumerate().map(|(index, source)| {
            check_merge_source(source, &elements[..index])?;
            let keys = self.sort_keys(source, "merge-key")?;
            let anchors = match self.optional(source, "for-each-source") {
                Some(uris) => MergeAnchors::Documents(uris, self.reading(source)?),
                None => self
                    .optional(source, "for-each-item")
                    .map_or(MergeAnchors::Inherited, MergeAnchors::Items),
            };
            Ok(MergeSource {
                site: self.site(source),
                name: source.token("name").unwrap_or(""),
                anchors,
                select: self.required(source, "select")?,
                is_streamable: source.is_set("streamable"),
                sorts_first: source.is_set("sort-before-merge"),
                keys,
            })
        }))?;
        let missing = || element.error("XTSE0010", "expected xsl:merge-action in xsl:merge");
        let action = element.all("merge-action").next().ok_or_else(missing)?;
        Ok(Kind::Merge(sources, self.content(action)))
    }

    pub fn number(&self, element: &Element<'a>) -> Result<Kind<'a>> {
        let pattern = |name| element.get(name).map(|text| self.pattern(element, text)).transpose();
        let numbers = match self.optional(element, "value") {
            Some(_) if ["select", "level", "count", "from"].iter().any(|it| element.has(it)) => {
                return Err(
                    element.error("XTSE0975", "value excludes select, level, count and from")
                );
            }
            Some(value) => Numbers::Value(value),
            None => Numbers::Position {
                select: self.optional(element, "select"),
                level: match element.token("level") {
                    Some("any") => NumberLevel::Any,
                    Some("multiple") => NumberLevel::Multiple,
                    _ => NumberLevel::Single,
                },
                count: pattern("count")?,
                from: pattern("from")?,
            },
        };
        let attributes = NumberAttributes {
            format: self.template(element, "format"),
            start_at: self.template(element, "start-at"),
            lang: self.template(element, "lang"),
            ordinal: self.template(element, "ordinal"),
            grouping_separator: self.template(element, "grouping-separator"),
            grouping_size: self.template(element, "grouping-size"),
            letter_value: self.choice(element, "letter-value", NumberSpec::LETTER_VALUES)?,
        };
        if let Some(starts) = attributes.start_at.and_then(|starts| starts.fixed())
            && !chars::tokens(starts).all(|start| start.parse::<i64>().is_ok())
        {
            let message = format!("expected integers for start-at, found \"{starts}\"");
            return Err(element.error("XTSE0020", message));
        } else if let Some(lang) = attributes.lang.and_then(|lang| lang.fixed())
            && !lang.is_empty()
            && atomic::parse(lang, Type::Language).is_err()
        {
            let message = format!("expected a language code for lang, found \"{lang}\"");
            return Err(element.error("XTSE0020", message));
        }
        Ok(Kind::Number(self.alloc(Number { numbers, attributes })))
    }
}
