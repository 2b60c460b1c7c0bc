//! The state of a run, from its start to its result.

use std::rc::Rc;
use std::sync::Arc;

use elsa::FrozenVec;
use foldhash::{HashMap, HashSet};
use xylon_bytecode::{Args, Code, Function, FunctionRef, Handler, Program, Request};
use xylon_runtime::{Context, rebind_names};
use xylon_xdm::limits::{self, Budget, Charge};
use xylon_xdm::{Error, Output, QName, Result, Value};

use crate::callee::first_entry;
use crate::computed_names::ComputedNames;
use crate::instance::{Instance, Origin};
use crate::limits::Meter;
use crate::links::{Executable, Links};
use crate::outputs::Outputs;
use crate::path::AxisIterator;
use crate::profile::{PatternTimer, Sampler};
use crate::registers::{NARROW, release};
use crate::search::RuleSearch;
use crate::strings::PrefixedNames;
use crate::workspace::Workspace;

/// What the VM needs from its caller.
pub trait Host {
    /// Compiles the program that a running one asks for.
    fn compile(&self, request: &Arc<Request>, details: Vec<Vec<String>>) -> Result<Arc<Program>>;
}

/// What to run, and on what. Nodes must be bound to the names of the run's context.
pub struct Invocation {
    /// The position of the function to start with.
    pub function: u32,
    /// Its arguments.
    pub arguments: Vec<Value>,
    /// The initial context item or match selection, or absent.
    pub input: Value,
    /// A value for each of the program's externals, or absent.
    pub externals: Vec<Value>,
}

/// Runs a program, and gives what `output` has collected. The names of `context` and `output` must
/// be from [`Executable::names`].
pub fn execute(
    executable: &Executable,
    invocation: Invocation,
    context: Context,
    output: Output,
    host: &dyn Host,
    budget: &Budget,
    mut sampler: Option<&mut Sampler>,
) -> Result<Value> {
    let Invocation { function, arguments, input, externals } = invocation;
    let instances = FrozenVec::new();
    let origin =
        Rc::new(Origin { program: executable.program.clone(), externals, input, home: None });
    let instance: &Instance =
        instances.push_get(Box::new(Instance::new(origin, executable.links.clone(), None)));
    let function = instance
        .program
        .functions
        .get(function as usize)
        .ok_or_else(|| Error::damaged("it has no entry"))?;
    let code = instance.program.code(function)?;
    let Workspace { registers, callers, cursors, found } = Workspace::take();
    let mut machine = Machine {
        frame: Frame {
            instance,
            function,
            code,
            pc: 0,
            base: 0,
            cursors: 0,
            outputs: 0,
            result: 0,
            tail_calls: 0,
        },
        callers,
        registers,
        reach: 0,
        cursors,
        searches: Vec::new(),
        computed_names: ComputedNames::default(),
        prefixed_names: PrefixedNames::default(),
        found,
        pattern_timer: sampler.as_mut().map(|sampler| sampler.begin_run()),
        rethrows_global_error: false,
        warned: HashSet::default(),
        outputs: Outputs::new(output),
        context,
        meter: Meter::new(budget),
        stacks: Charge::default(),
        host,
        instances: &instances,
        known: HashMap::default(),
    };
    machine.grow((arguments.len().max(code.registers.into()), code.cursors.into()));
    for (register, argument) in machine.registers.iter_mut().zip(arguments) {
        register.set(argument);
    }
    while let Err(error) = machine.interpret(sampler.as_deref_mut()) {
        machine.unwind(error)?;
    }
    if let Some((sampler, timer)) = sampler.zip(machine.pattern_timer) {
        sampler.end_run(timer);
    }
    let Machine { mut registers, reach, callers, cursors, found, .. } = machine;
    release(&mut registers[..reach]);
    Workspace { registers, callers, cursors, found }.keep();
    machine.outputs.top().finish()
}

/// A call in progress. The positions are in the machine's stacks.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'r> {
    pub instance: &'r Instance<'r>,
    pub function: &'r Function,
    pub code: &'r Code,
    /// The next instruction.
    pub pc: usize,
    /// The first register.
    pub base: usize,
    /// The first cursor.
    pub cursors: usize,
    /// The output that was on top at the call.
    pub outputs: usize,
    /// The caller's register for the result.
    pub result: usize,
    /// How many calls this frame has been handed on through.
    pub tail_calls: usize,
}

impl Frame<'_> {
    /// Whether one byte can number its registers.
    #[inline(always)]
    pub fn is_narrow(&self) -> bool {
        usize::from(self.code.registers) <= NARROW
    }
}

/// Every stack is on the heap: running a program never recurses in Rust.
pub(crate) struct Machine<'r, 's> {
    pub frame: Frame<'r>,
    pub callers: Vec<Frame<'r>>,
    /// It has [`NARROW`] more than `reach`.
    pub registers: Vec<Value>,
    /// How many of the registers may have been used.
    reach: usize,
    pub cursors: Vec<AxisIterator>,
    /// The searches for template rules that are waiting for a guard.
    pub searches: Vec<RuleSearch<'r>>,
    pub computed_names: ComputedNames,
    pub prefixed_names: PrefixedNames,
    /// Scratch space for the nodes that a path finds.
    pub found: Vec<u32>,
    /// Whether the error that is unwinding was caught before, on its way from a global variable.
    pub rethrows_global_error: bool,
    /// The handlers of the patterns that have had their warning.
    pub warned: HashSet<*const Handler>,
    /// Present while a profile is taken.
    pub pattern_timer: Option<PatternTimer>,
    pub outputs: Outputs<'s>,
    pub context: Context,
    pub meter: Meter,
    /// For the memory of the stacks.
    stacks: Charge,
    host: &'r dyn Host,
    instances: &'r FrozenVec<Box<Instance<'r>>>,
    /// The instances by the address of a linked program, or of an origin from an earlier run.
    known: HashMap<usize, (Rc<Origin>, &'r Instance<'r>)>,
}

impl<'r> Machine<'r, '_> {
    /// Grows the stacks for the current frame.
    #[inline(always)]
    pub fn make_room(&mut self) {
        let Frame { base, cursors, code, .. } = self.frame;
        let needed = (base + usize::from(code.registers), cursors + usize::from(code.cursors));
        if self.reach < needed.0 || self.cursors.len() < needed.1 {
            self.grow(needed);
        }
    }

    /// Copies values into the registers from `first` on, which are above all that are live.
    pub fn place(&mut self, first: usize, values: &[Value]) {
        if self.reach < first + values.len() {
            self.grow((first + values.len(), 0));
        }
        for (register, value) in self.registers[first..].iter_mut().zip(values) {
            register.assign(value);
        }
    }

    #[cold]
    fn grow(&mut self, (registers, cursors): (usize, usize)) {
        self.reach = self.reach.max(registers + 32);
        self.registers.resize_with(self.registers.len().max(self.reach + NARROW), || Value::Absent);
        self.cursors.resize_with(self.cursors.len().max(cursors), AxisIterator::default);
        let bytes = self.registers.capacity() * size_of::<Value>()
            + self.cursors.capacity() * size_of::<AxisIterator>()
            + self.callers.capacity() * size_of::<Frame>();
        self.stacks.set(bytes);
        if limits::afford(0).is_err() {
            self.meter.hasten();
        }
    }

    /// Registers of the current frame.
    #[inline]
    pub fn arguments(&mut self, args: Args) -> &mut [Value] {
        &mut self.registers[self.frame.base..][args.range()]
    }

    /// The instance that a function item's code belongs to.
    pub fn instance_of(&mut self, function: &xylon_xdm::Function) -> Result<&'r Instance<'r>> {
        if std::ptr::addr_eq(Rc::as_ptr(&function.program), Rc::as_ptr(&self.frame.instance.origin))
        {
            return Ok(self.frame.instance);
        }
        let origin = function.program.clone().downcast();
        self.instance_with(origin.map_err(|_| Error::damaged("a function has no program"))?)
    }

    /// The instance of an origin from this run or from an earlier one.
    fn instance_with(&mut self, origin: Rc<Origin>) -> Result<&'r Instance<'r>> {
        match self.instances.iter().find(|instance| Rc::ptr_eq(&instance.origin, &origin)) {
            Some(instance) => Ok(instance),
            None => self.instantiate(Rc::as_ptr(&origin).addr(), origin),
        }
    }

    /// The first entry of a program that the host compiles, as a function item.
    /// After the details may come a map of externals and an input, for an instance of its own.
    pub fn link(&mut self, request: &Arc<Request>, operands: &[Value]) -> Result<Value> {
        let [Value::Array(details), arguments @ ..] = operands else {
            return Err(Error::damaged("a request has no details"));
        };
        let strings =
            |detail: &Value| detail.iter().map(|item| Ok(item.string()?.to_string())).collect();
        let program =
            self.host.compile(request, details.iter().map(strings).collect::<Result<_>>()?)?;
        let entry = first_entry(&program)?;
        let (address, origin) = if let [Value::Map(given), input] = arguments {
            let value =
                |name: &QName| given.get(&name.clone().into()).cloned().unwrap_or(Value::Absent);
            let externals = program.manifest.externals.iter().map(value).collect();
            let origin = Rc::new(Origin { program, externals, input: input.clone(), home: None });
            (Rc::as_ptr(&origin).addr(), origin)
        } else {
            (Arc::as_ptr(&program).addr(), Rc::new(Origin::bare(program)))
        };
        let function = self.instantiate(address, origin)?.closure(FunctionRef(entry), &mut [])?;
        Ok(Value::Function(Rc::new(function)))
    }

    fn instantiate(&mut self, address: usize, origin: Rc<Origin>) -> Result<&'r Instance<'r>> {
        if let Some((_, instance)) = self.known.get(&address) {
            return Ok(instance);
        }
        let home = origin.home.clone().map(|home| self.instance_with(home)).transpose()?;
        let names = &self.context.names;
        let own = Origin {
            program: origin.program.clone(),
            externals: origin.externals.iter().map(|value| rebind_names(value, names)).collect(),
            input: rebind_names(&origin.input, names),
            home: home.map(|home| home.origin.clone()),
        };
        let instance = self.add_instance(Rc::new(own), home)?;
        self.known.insert(address, (origin, instance));
        Ok(instance)
    }

    /// Links a program into the run.
    pub fn add_instance(
        &mut self,
        origin: Rc<Origin>,
        home: Option<&'r Instance<'r>>,
    ) -> Result<&'r Instance<'r>> {
        let links = Arc::new(Links::new(&origin.program, &self.context.names)?);
        Ok(self.instances.push_get(Box::new(Instance::new(origin, links, home))))
    }
}
