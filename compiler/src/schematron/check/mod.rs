//! From the outline to the typed tree. An error is reported, and checking goes on with the next element.

mod content;
mod rule;
mod site;

use foldhash::{HashMap, HashSet};
use xylon_runtime::schematron::{PatternSpec, PhaseSpec};
use xylon_xdm::Result;

use self::rule::RuleChecker;
use self::site::Site;
use super::element::{Element, Reader};
use super::outline::{self, Named, Outline, words};
use super::parameters::Parameters;
use super::tree::{Pattern, Phase, Schema, Variable};
use crate::xpath::Compilation;
use crate::xslt::embedding::Checker;

/// The typed tree. It is whole only if no error has been reported to `compilation`.
pub(super) fn schema<'a>(
    compilation: &Compilation<'a>,
    reader: &Reader<'a, '_>,
    outline: &Outline<'a>,
    checker: Checker<'a, '_>,
) -> Result<Schema<'a>> {
    let site = Site { compilation, reader, outline, parameters: &Parameters::default(), checker };
    let variables = variables(site);
    let (mut shared, mut patterns) = (variables.len(), Vec::new());
    for (number, written) in (0..).zip(&outline.patterns) {
        let site = Site { parameters: &written.parameters, ..site };
        patterns.push(pattern(site, number, written, &mut shared)?);
    }
    let phases = phases(site, &patterns)?;
    let default_phase = outline.root.token("defaultPhase").unwrap_or("#ALL").to_owned();
    if default_phase != "#ANY" && phases.iter().all(|phase| phase.name != default_phase) {
        return Err(outline
            .root
            .error(format!("there is no phase {default_phase} to be the default")));
    }
    Ok(Schema { span: outline.root.span(), variables, phases, default_phase, patterns })
}

/// The variables of the schema and its phases.
fn variables<'a>(site: Site<'a, '_>) -> Vec<Variable<'a>> {
    let own = site.outline.variables.iter().map(|element| (None, element));
    let of_phases = (1..).zip(&site.outline.phases).flat_map(|(phase, (_, members))| {
        members.iter().filter(|it| it.binds_variable()).map(move |it| (Some(phase), it))
    });
    let mut variables: Vec<Variable> = Vec::new();
    for (phase, element) in own.chain(of_phases) {
        let Some(binding) = site.reported(site.binding(element)) else { continue };
        let Some(at) = site.checker.shared_variable(binding.name) else { continue };
        variables.resize_with(variables.len().max(at + 1), Variable::default);
        let Variable { default, in_phases } = &mut variables[at];
        let is_second = match phase {
            None => default.replace(binding).is_some(),
            Some(phase) => {
                let is_second = in_phases.last().is_some_and(|last| last.0 == phase);
                in_phases.push((phase, binding));
                is_second
            }
        };
        if is_second {
            site.compilation.report(element.error(format!("found a second ${}", binding.name)));
        }
    }
    variables
}

/// `shared` is how many of the shared variables have their values already.
fn pattern<'a>(
    mut site: Site<'a, '_>,
    number: u32,
    outline::Pattern { element, model, members, .. }: &outline::Pattern<'a>,
    shared: &mut usize,
) -> Result<Pattern<'a>> {
    let mut variables = Vec::new();
    for member in members.iter().filter(|it| it.binds_variable()) {
        let Some(binding) = site.reported(site.binding(member)) else { continue };
        let at = site.checker.shared_variable(binding.name).filter(|at| at >= shared);
        match at {
            Some(at) => *shared = at + 1,
            None => site.checker = site.checker.with_variable(binding.name),
        }
        variables.push((binding, at));
    }
    let (mut title, mut abstract_rules, mut concrete) = (None, Named::default(), Vec::new());
    for member in members.iter().filter(|it| !it.binds_variable()) {
        match member.kind() {
            "title" => title = Some(words(member)),
            "rule" if !member.is_abstract() => concrete.push(member),
            "rule" if member.get("id").is_some() => {
                outline::name(&mut abstract_rules, member.clone())?
            }
            "p" | "rule" => {}
            _ => _ = site.reported(member.misplaced(element)),
        }
    }
    let checker = RuleChecker { pattern: number, abstract_rules: &abstract_rules };
    let mut rules = Vec::new();
    for rule in concrete {
        site.compilation.tick()?;
        rules.extend(site.reported(checker.rule(site, rule)));
    }
    let has_documents = |it: &&Element| it.get("documents").is_some();
    let documents = [element].into_iter().chain(model).find(has_documents);
    let documents = documents.map(|it| site.required(it, "documents")).transpose()?;
    let mut attributes = element.attributes(&["id", "role"]);
    attributes.extend(title.or(element.get("name").map(Into::into)).map(|it| ("name".into(), it)));
    let is_group = element.kind() == "group";
    let spec = PatternSpec { number, is_group, has_subordinates: documents.is_some(), attributes };
    Ok(Pattern { spec, documents, variables, rules })
}

fn phases<'a>(site: Site<'a, '_>, patterns: &[Pattern]) -> Result<Vec<Phase<'a>>> {
    let outline = site.outline;
    let spec = |name: Option<&str>, active: Vec<usize>| {
        let mut attributes = outline.root.attributes(&["schemaVersion"]);
        let others = [
            ("title", outline.title.as_deref()),
            ("phase", name),
            ("xml:lang", outline.root.language),
        ];
        attributes
            .extend(others.iter().filter_map(|(name, it)| Some(((*name).into(), (*it)?.into()))));
        PhaseSpec {
            attributes,
            paragraphs: outline.paragraphs.clone(),
            namespaces: outline.namespaces.iter().map(|it| (it.0.into(), it.1.into())).collect(),
            patterns: active.into_iter().map(|at| patterns[at].spec.clone()).collect(),
        }
    };
    let mut by_id = HashMap::<_, Vec<_>>::default();
    for (at, pattern) in outline.patterns.iter().enumerate() {
        by_id.entry(pattern.element.token("id")).or_default().push(at);
    }
    let all = spec(None, (0..patterns.len()).collect());
    let mut phases = vec![Phase { name: "#ALL".into(), when: None, from: None, spec: all }];
    let mut names = HashSet::default();
    for (element, members) in &outline.phases {
        site.compilation.tick()?;
        let (name, mut active) = (element.required("id")?, Vec::new());
        if !names.insert(name) {
            return Err(element.error(format!("found a second phase with the id {name}")));
        }
        for member in members.iter().filter(|it| !it.binds_variable() && it.kind() != "p") {
            if member.kind() != "active" {
                member.misplaced(element)?;
                continue;
            }
            let id = member.required("pattern")?;
            let missing = || member.error(format!("there is no pattern with the id {id}"));
            active.extend(
                site.reported(by_id.get(&Some(id)).ok_or_else(missing)).into_iter().flatten(),
            );
        }
        active.sort_unstable();
        active.dedup();
        let (when, from) = (site.optional(element, "when")?, site.optional(element, "from")?);
        phases.push(Phase { name: name.into(), when, from, spec: spec(Some(name), active) });
    }
    Ok(phases)
}
