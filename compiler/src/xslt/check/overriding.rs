//! Whether a component can stand in for the one that it overrides (XSLT 3.0, 3.5.3.3).

use xylon_xdm::{Result, SequenceType};

use super::checker::Checker;
use super::component::is_new_each_time;
use crate::xslt::names::{ComponentId, Kind};
use crate::xslt::tree::ParameterHeader;

fn is_identical(a: Option<&SequenceType>, b: Option<&SequenceType>) -> bool {
    let [a, b] = [a, b].map(|declared| declared.unwrap_or(const { &SequenceType::ANY }));
    a.is_subtype_of(b) && b.is_subtype_of(a)
}

/// Whether every call that suits a template with the `old` parameters suits one with the `new`.
fn takes_the_same_arguments(new: &[ParameterHeader], old: &[ParameterHeader]) -> bool {
    let is_kept = |old: &ParameterHeader| match new.iter().find(|new| new.name == old.name) {
        None => old.is_tunnel,
        Some(new) => {
            new.is_tunnel == old.is_tunnel
                && is_identical(new.declared_type, old.declared_type)
                && (old.is_tunnel || new.is_required == old.is_required)
        }
    };
    let mut required = new.iter().filter(|new| new.is_required);
    old.iter().all(is_kept) && required.all(|new| old.iter().any(|old| old.name == new.name))
}

impl Checker<'_, '_> {
    pub fn check_override(&self, id: ComponentId) -> Result<()> {
        let component = self.shared.packages.component(id);
        let Some(original) = component.original else { return Ok(()) };
        let (new, old) = (component.element(), self.shared.packages.component(original).element());
        let new_parameters = self.parameter_headers(new, "param")?;
        let old_parameters = self.parameter_headers(old, "param")?;
        let is_compatible = is_identical(self.declared_type(new)?, self.declared_type(old)?)
            && match component.identifier.0 {
                Kind::Function(_) => {
                    let mut pairs = new_parameters.iter().zip(&old_parameters);
                    is_new_each_time(new) == is_new_each_time(old)
                        && pairs
                            .all(|(new, old)| is_identical(new.declared_type, old.declared_type))
                }
                Kind::Template => {
                    let (new_item, old_item) = (self.context_item(new)?, self.context_item(old)?);
                    takes_the_same_arguments(&new_parameters, &old_parameters)
                        && new_item.usage == old_item.usage
                        && is_identical(Some(new_item.item_type), Some(old_item.item_type))
                }
                Kind::AttributeSet => new.is_set("streamable") || !old.is_set("streamable"),
                Kind::Variable | Kind::Mode => true,
            };
        if is_compatible {
            return Ok(());
        }
        let message =
            format!("the {} does not fit the one that it overrides", component.identifier);
        Err(new.error("XTSE3070", message))
    }
}
