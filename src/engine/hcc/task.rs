//! An agent with its bindings and the combinators around it.

use std::sync::Arc;

use crate::model::hcc::{Env, Witness};
use crate::syntax::Name;
use crate::syntax::hcc::Tree;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Agent {
    /// It runs in this phase.
    Run(Tree),
    /// It runs in this phase and in every later one.
    Repeat(Tree),
    /// The `wait` that has begun, and the variable that holds the time that is left.
    Timer(Tree, Name),
    /// Runs the goal for each way in which signals bind the variables and entail the condition.
    Each {
        variables: Vec<Name>,
        condition: Tree,
        goal: Box<Agent>,
    },
    Signal(Name),
    /// It keeps an object that has no agents in existence.
    Idle,
}

/// What stands around an agent and all that it starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Frame {
    /// The whole `do A watching c`.
    Watching(Tree, Env),
    /// The condition of `time A on c`.
    On(Tree, Env),
    /// The object whose body it is part of, and that object's classes.
    Owner(Name, Vec<Name>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Task {
    pub agent: Agent,
    pub env: Env,
    /// The outermost comes first.
    pub frames: Arc<Vec<Frame>>,
    /// Whether an ask or a delay came before it. `--set` leaves such tells alone.
    pub is_guarded: bool,
}

impl Task {
    pub fn new(agent: Agent, env: Env) -> Self {
        Self { agent, env, frames: Arc::default(), is_guarded: false }
    }

    /// Visits each path and each variable's name that it holds on to.
    pub fn for_each_path(&self, names: &[String], visit: &mut impl FnMut(&str)) {
        if let Agent::Timer(_, clock) = &self.agent {
            visit(clock);
        }
        self.env.for_each_path(names, visit);
        for frame in self.frames.iter() {
            match frame {
                Frame::Watching(_, env) | Frame::On(_, env) => env.for_each_path(names, visit),
                Frame::Owner(object, _) => visit(object),
            }
        }
    }
}

/// A task on its way through one phase.
#[derive(Clone)]
pub struct Job {
    pub task: Task,
    /// How many of its frames have let it through.
    pub entered: usize,
    /// The calls that led to it.
    pub depth: usize,
    /// Whether a `hence` or an `always` starts it anew in each phase.
    pub is_repeated: bool,
    /// The last `whenever` that did so.
    pub trigger: Option<(Tree, Env)>,
}

impl From<Task> for Job {
    fn from(task: Task) -> Self {
        Self { task, entered: 0, depth: 0, is_repeated: false, trigger: None }
    }
}

impl Job {
    /// Another agent in the same place.
    pub fn then(&self, agent: Agent, env: &Env) -> Self {
        let env = match &agent {
            Agent::Run(node) | Agent::Repeat(node) | Agent::Timer(node, _) => env.seen_by(node),
            _ => env.clone(),
        };
        let (frames, is_guarded) = (self.task.frames.clone(), self.task.is_guarded);
        let task = Task { agent, env, frames, is_guarded };
        Self { task, trigger: self.trigger.clone(), ..*self }
    }

    pub fn run(&self, node: &Tree) -> Self {
        self.then(Agent::Run(node.clone()), &self.task.env)
    }

    pub fn guarded(mut self) -> Self {
        self.task.is_guarded = true;
        self
    }

    /// The same within one more frame. A frame that is there already adds nothing.
    pub fn within(mut self, frame: Frame) -> Self {
        if !self.task.frames.contains(&frame) {
            let frames = Arc::make_mut(&mut self.task.frames);
            if matches!(frame, Frame::Owner(..)) {
                frames.retain(|outer| !matches!(outer, Frame::Owner(..)));
                self.entered = frames.len();
            }
            frames.push(frame);
        }
        self
    }

    /// The same after its next frame has let it through.
    pub fn admitted(&self) -> Self {
        Self { entered: self.entered + 1, ..self.clone() }
    }
}

impl From<Witness> for Job {
    fn from(Witness { signal, variables, condition, env }: Witness) -> Self {
        let goal = Box::new(Agent::Signal(signal));
        Task::new(Agent::Each { variables, condition, goal }, env).into()
    }
}
