//! The ways to start a transformation (XSLT 3.0, 2.3), and the rest of the manifest.

use xylon_bytecode::{EntryExternal, EntryKind};
use xylon_runtime::{functions, xslt};
use xylon_xdm::{QName, SequenceType, Signature, namespace};

use super::context::{Context, binding_key};
use crate::ir::{
    Builder, Expr, Focus, FunctionId, FunctionKind, Kinds, Op, Search, StaticType, Var,
};
use crate::pattern::apply;
use crate::xpath::FocusSource;
use crate::xslt::names::{ComponentId, Identifier, Kind, unnamed};
use crate::xslt::tree::{Body, HeaderKind, Mode, Package, ParameterKey, TemplateHeader};

/// What the entries of the top-level package share.
struct Entries<'a, 's> {
    /// Has the run's input as its focus.
    context: Context<'a, 's>,
    package: &'s Package<'a>,
    b: Builder<'a>,
    /// The function from the caller's map of parameters, which may be absent, to bindings.
    binder: FunctionId,
}

impl<'a> Context<'a, '_> {
    /// Defines the entries of this package, which is the top-level one.
    pub fn define_entries(&self) {
        let Some(package) = self.package() else { return };
        let (b, mut context) = (self.at(package.site.span), *self);
        context.focus = FocusSource::Initial(b.make(Op::Input, &[]));
        let binder = b.unit.declare(
            "template parameters".into(),
            FunctionKind::Plain,
            const { &SequenceType::ANY },
        );
        let entries = Entries { context, package, b, binder };
        entries.define();
        entries.define_binder();

        let (stylesheet, mut manifest) = (self.linkage.stylesheet, b.unit.manifest.borrow_mut());
        manifest.has_other_space_rules =
            stylesheet.packages.iter().any(|it| it.has_own_space_rules);
        manifest.is_backwards = package.site.is_backwards();
        manifest.space_rules = package.space_rules.clone();
        let output = package.outputs[&unnamed()].clone();
        manifest.makes_result_documents = stylesheet.uses.result_document
            || output.values.iter().any(|(name, _)| name == xylon_xml::NEXT_IN_CHAIN);
        (manifest.output, manifest.character_map) = (output.values, output.character_map);
    }
}

impl<'a> Entries<'a, '_> {
    fn define(&self) {
        let (b, visible, priming) = (self.b, self.context.visible, self.priming());
        let define = |kind, description: String, parameters, body| {
            b.unit.define_entry(
                kind,
                description,
                parameters,
                b.make(Op::Sequence, &[priming, body]),
            );
        };
        let no_input = || b.raise("XTDE0044", "there is no input to apply templates to");
        let mut without_input = None;
        for (identifier @ Identifier(kind, name), symbol) in &visible.own_package().symbols {
            let component = visible.interface.header(symbol.component).bound;
            let is_default_mode = *kind == Kind::Mode
                && (component == self.package.default_mode || *name == unnamed());
            if !symbol.visibility.is_exported() && !is_default_mode {
                continue;
            }
            let (name, description) = (name.clone(), format!("initial {identifier}"));
            match &visible.interface.header(component).kind {
                HeaderKind::Template(template) => {
                    if name.is(namespace::XSL, "initial-template") {
                        without_input = Some(self.call_template(component, template));
                    }
                    define(
                        EntryKind::Template(name),
                        description,
                        Vec::new(),
                        self.call_template(component, template),
                    );
                }
                HeaderKind::Mode => {
                    self.offer_stream(component, EntryKind::Mode(name.clone()));
                    define(
                        EntryKind::Mode(name),
                        description,
                        Vec::new(),
                        self.apply_or(component, no_input()),
                    );
                }
                HeaderKind::Function { signature, .. } => {
                    let (parameters, body) = self.call_function(component, signature);
                    define(
                        EntryKind::Function(name, parameters.len()),
                        description,
                        parameters,
                        body,
                    );
                }
                HeaderKind::ExsltFunction
                | HeaderKind::Variable { .. }
                | HeaderKind::AttributeSet { .. } => {}
            }
        }
        b.unit.manifest.borrow_mut().reads_input = without_input.is_none();
        let main = self.apply_or(self.package.default_mode, without_input.unwrap_or_else(no_input));
        define(EntryKind::Main, "stylesheet".into(), Vec::new(), main);
        self.offer_stream(self.package.default_mode, EntryKind::Main);
    }

    /// Whether the input may be a stream when a mode is applied to it.
    fn takes_stream(&self, mode: ComponentId) -> bool {
        let stylesheet = self.context.linkage.stylesheet;
        let package = &stylesheet.packages[stylesheet.interface.header(mode).package.0];
        let is_fit = |mode: &Mode| mode.is_streamable && package.can_stream(mode.accumulators);
        stylesheet.plan.streams_input
            && matches!(&stylesheet.bodies[mode.0], Body::Mode(mode) if is_fit(mode))
    }

    fn offer_stream(&self, mode: ComponentId, entry: EntryKind) {
        if self.takes_stream(mode) {
            self.b.unit.manifest.borrow_mut().streamed_entries.push(entry);
        }
    }

    /// Gives nothing, and fails unless the caller has supplied all that the stylesheet requires. It
    /// also evaluates the eager variables.
    fn priming(&self) -> Expr<'a> {
        let (b, visible) = (self.b, self.context.visible);
        let mut checks =
            vec![self.context.check_context_item(b, self.package.context_item, "XTDE3086")];
        for (Identifier(_, name), symbol) in &visible.own_package().symbols {
            let header = visible.interface.header(visible.interface.header(symbol.component).bound);
            if self.context.linkage.stylesheet.eager_variables.contains(&header.bound) {
                let value = b.make(Op::Global(self.context.linkage.global(header.bound)), &[]);
                let forced = self.context.call(self.package.site, &xslt::DELIVERED, &[value]);
                checks.push(b.bind(forced, |_| b.empty()));
            }
            if let HeaderKind::Variable { is_required: true, is_static: false, .. } = header.kind {
                let fail = b
                    .at(header.span)
                    .raise("XTDE0050", &format!("the parameter ${name} is required"));
                checks.push(
                    b.make(Op::If, &[b.make(Op::IsAbsent, &[b.external(name)]), fail, b.empty()]),
                );
            }
        }
        let checks = b.make(Op::Sequence, &checks);
        if checks.args.is_empty() {
            return checks;
        }
        let function = b.unit.declare(
            "stylesheet".into(),
            FunctionKind::Plain,
            const { &SequenceType::EMPTY },
        );
        b.unit.define(function, Vec::new(), checks);
        b.make(Op::Call(function), &[])
    }

    /// The bindings of the parameters that the caller has given in a map.
    fn given(&self, map: EntryExternal) -> Expr<'a> {
        self.b.make(Op::Call(self.binder), &[self.b.external(&map.name())])
    }

    fn call_template(&self, component: ComponentId, template: &TemplateHeader) -> Expr<'a> {
        let b = self.b;
        b.bind(self.given(EntryExternal::TemplateParameters), |bindings| {
            let ordinary = template.ordinary_parameters();
            let arguments =
                ordinary.map(|it| b.make(Op::Bound(binding_key(it.key)), &[b.read(bindings)]));
            b.bind(self.given(EntryExternal::TunnelParameters), |tunnel| {
                self.context.invoke(b, component, b.read(tunnel), arguments)
            })
        })
    }

    fn call_function(&self, component: ComponentId, signature: &Signature) -> (Vec<Var>, Expr<'a>) {
        let (b, role) = (self.b, "an argument of the initial function");
        let variables: Vec<_> =
            signature.parameters.iter().map(|_| b.unit.variable(StaticType::ANY)).collect();
        let pairs = variables.iter().zip(&signature.parameters);
        let arguments: Vec<_> =
            pairs.map(|(&var, wanted)| b.coerce(b.read(var), wanted, "XPTY0004", role)).collect();
        (variables, b.make(Op::Call(self.context.linkage.function(component)), &arguments))
    }

    /// Applies a mode to the initial match selection, or gives `otherwise` if there is none.
    fn apply_or(&self, mode: ComponentId, otherwise: Expr<'a>) -> Expr<'a> {
        let (b, linkage) = (self.b, self.context.linkage);
        let tunnel = self.given(EntryExternal::TunnelParameters);
        let parameters = self.given(EntryExternal::TemplateParameters);
        let selection =
            b.or_else(b.external(&EntryExternal::Selection.name()), b.make(Op::Input, &[]));
        let accumulators = match &linkage.stylesheet.bodies[mode.0] {
            Body::Mode(mode) => mode.accumulators,
            _ => &[],
        };
        // The accumulators are those of the package that declares the mode.
        let declaring = Context::in_component(linkage, mode);
        b.bind(selection, |items| {
            let limited =
                declaring.limit_accumulators(self.package.site, b.read(items), accumulators);
            let search = Search::Mode(linkage.mode(mode));
            let applied = b.bind(limited, |items| {
                let whole = apply(b, b.read(items), search, b.absent(), tunnel, parameters);
                if !self.takes_stream(mode) {
                    return whole;
                }
                let streamed = b.bind(
                    b.arrived(b.assume(b.read(items), StaticType::one(Kinds::DOCUMENT))),
                    |document| {
                        let applied = b.dispatch_pulled(
                            search,
                            Focus::on(document),
                            [b.absent(), tunnel, parameters],
                        );
                        b.make(Op::Sequence, &[applied, b.close(b.read(document), true)])
                    },
                );
                b.make(Op::If, &[b.is_unfinished(b.read(items)), streamed, whole])
            });
            b.make(Op::If, &[b.make(Op::IsAbsent, &[b.read(items)]), otherwise, applied])
        })
    }

    fn define_binder(&self) {
        let (b, names) = (self.b, &self.context.linkage.stylesheet.parameter_names);
        let (map, mut bindings, mut steps) =
            (b.unit.variable(StaticType::one(Kinds::MAP)), None, Vec::new());
        for (key, name) in (0..).map(ParameterKey).zip(names) {
            let entry = || [b.read(map), b.qname(QName::clone(name))];
            let is_given = self.context.call(self.package.site, &functions::MAP_CONTAINS, &entry());
            let before = || bindings.map_or(b.empty(), |var| b.read(var));
            let bound =
                b.make(Op::Bind(binding_key(key)), &[before(), b.make(Op::Lookup, &entry())]);
            let after = b.make(Op::If, &[is_given, bound, before()]);
            steps.push((*bindings.insert(b.unit.variable(StaticType::ANY)), after));
        }
        let all = b.let_all(steps, bindings.map_or(b.empty(), |var| b.read(var)));
        let body = b.make(Op::If, &[b.make(Op::IsAbsent, &[b.read(map)]), b.empty(), all]);
        b.unit.define(self.binder, vec![map], body);
    }
}
