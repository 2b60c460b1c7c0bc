//! Fills each mode with its rules.

use foldhash::HashMap;
use xylon_bytecode::Mode;
use xylon_xdm::{Result, SequenceType};

use super::component::rule_description;
use super::context::Context;
use super::linkage::Linkage;
use crate::ir::FunctionKind;
use crate::pattern::{BuiltInRules, RuleTemplate, Rules};
use crate::xslt::names::{ComponentId, PackageId};
use crate::xslt::tree::{Body, RuleModes};

pub(super) fn define_modes(linkage: &Linkage) -> Result<()> {
    let (unit, stylesheet) = (linkage.compilation.unit, linkage.stylesheet);
    // The rules for all the modes of a package are kept once, in a mode that those include.
    let mut common: HashMap<PackageId, u32> = HashMap::default();
    let mut rules = Rules::default();
    for (at, rule) in stylesheet.rules.iter().enumerate() {
        linkage.compilation.tick()?;
        let context = Context::in_package(linkage, rule.package);
        let function = if unit.is_partial.get() {
            let stub = unit.declare(
                rule_description(rule),
                FunctionKind::Template,
                const { &SequenceType::ANY },
            );
            unit.defer(stub, stylesheet.bodies.len() + at);
            stub
        } else {
            context.define_rule(rule)
        };
        let template = RuleTemplate {
            function,
            description: rule.description,
            priority: rule.priority,
            precedence: rule.precedence,
            lowest_imported: rule.lowest_imported,
            is_exclusive: rule.priority.is_some() && stylesheet.uses.next_match,
        };
        let is_untyped = |mode: &&ComponentId| rule.typed_patterns.iter().all(|it| it.0 != **mode);
        let modes: Vec<u32> = match &rule.modes {
            RuleModes::Listed(modes) => {
                modes.iter().filter(is_untyped).map(|&it| linkage.mode(it)).collect()
            }
            RuleModes::All => vec![*common.entry(rule.package).or_insert_with(|| {
                let mut modes = unit.modes.borrow_mut();
                modes.push(Mode { name: "all modes".into(), ..Mode::default() });
                modes.len() as u32 - 1
            })],
        };
        if !modes.is_empty() {
            rules.add(&context, unit, &rule.pattern, &template, &modes);
        }
        for (mode, pattern) in &rule.typed_patterns {
            rules.add(&context, unit, pattern, &template, &[linkage.mode(*mode)]);
        }
    }

    let mut modes = unit.modes.take();
    rules.distribute(&mut modes);
    let mut built_in = BuiltInRules::new(unit);
    for (component, body) in stylesheet.bodies.iter().enumerate() {
        let (component, Body::Mode(declared)) = (ComponentId(component), body) else { continue };
        let mode = &mut modes[linkage.mode(component) as usize];
        mode.rules.extend(built_in.fallbacks(
            declared.on_no_match,
            declared.warns_on_no_match,
            declared.is_streamable && stylesheet.plan.streams,
        ));
        if let Some(wants_types) = declared.wants_types {
            mode.rules.splice(..0, built_in.refusals(wants_types));
        }
        // A strict mode has its own reading of each of those rules.
        if !declared.is_strict {
            mode.includes.extend(common.get(&stylesheet.interface.header(component).package));
        }
    }
    unit.modes.replace(modes);
    Ok(())
}
