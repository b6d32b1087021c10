//! Where the reports of a run go.

use std::ffi::OsStr;
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::arguments::{self, Simulation};
use super::target::{Claims, Target};
use super::{Outcome, files, terminal};
use crate::{Error, Format, Run, Supervisor, View, Written};

#[derive(Clone, Copy)]
pub struct Timings {
    pub began: Instant,
    pub simulation: Duration,
}

struct Output {
    target: Target,
    format: Format,
    view: View,
    /// Whether the user named it. The loss of another does not fail the run.
    is_asked: bool,
}

/// In the order in which they are written.
pub struct Outputs {
    outputs: Vec<Output>,
    /// The file of `--tm c`.
    pub profile: Option<Target>,
}

/// That of standard output.
pub fn format(arguments: &Simulation, is_hylagi: bool) -> Format {
    match arguments.output.format {
        None if arguments.output.events => Format::Events,
        None if arguments.output.summary => Format::Summary,
        None if is_hylagi => Format::Hylagi,
        None | Some(arguments::Format::Hyrose) => Format::Text,
        Some(arguments::Format::Hylagi) => Format::Hylagi,
        Some(arguments::Format::Hydat) => Format::Hydat,
        Some(arguments::Format::Json) => Format::Json,
        Some(arguments::Format::Csv) => Format::Csv,
    }
}

impl Outputs {
    /// Fails if one that was asked for cannot be written.
    pub fn new(arguments: &Simulation, is_hylagi: bool) -> Outcome<Self> {
        let (format, model) = (format(arguments, is_hylagi), arguments.input.model.as_deref());
        arguments.pictures.check(format)?;
        let view =
            arguments.pictures.view().shorthand(arguments.hylagi.use_shorthand == Some(true));
        let mut claims = Claims::new(model).map_err(terminal::fail)?;
        let mut claim = |path: &Path| claims.claim(path).map_err(terminal::fail);
        let profile = arguments.hylagi.profile_file().map(&mut claim).transpose()?;
        let mut file = |(path, format): (&Path, Format)| -> Outcome<_> {
            Ok(Output { target: claim(path)?, format, view: view.clone(), is_asked: true })
        };
        let hydat = arguments.hylagi.output_name.as_deref().map(|path| (path, Format::Hydat));
        let mut outputs = Vec::from_iter(hydat.map(&mut file).transpose()?);
        let pictures = arguments.pictures.files().map(file).collect::<Outcome<Vec<_>>>()?;
        if is_hylagi {
            add_unasked(arguments, &mut claims, &mut outputs);
        }
        let view = view.colour(terminal::has_colour(&io::stdout()));
        outputs.push(Output { target: Target::stdout(), format, view, is_asked: true });
        outputs.extend(pictures);
        Ok(Self { outputs, profile })
    }

    /// Tries every output, so that one failure loses no other. Gives whether a stop cut any.
    pub fn write(&self, run: &Run, supervisor: &Supervisor, timings: Timings) -> Outcome<bool> {
        let write = |(later, output): (u32, &Output)| {
            let write =
                |out: &mut dyn Write| output.write(run, out, &supervisor.before(later), timings);
            let written = match output.is_asked {
                true => files::to_file(&output.target, write)?,
                false => output.target.write(write).unwrap_or_else(|error| {
                    terminal::warn(output.target.complaint(error.message()));
                    Written::default()
                }),
            };
            if output.format != Format::HydatDeviations {
                written.notes.iter().for_each(terminal::note);
            }
            if written.is_cut {
                terminal::warn(output.target.cut_short());
            }
            Ok(written.is_cut)
        };
        let later = (0..self.outputs.len() as u32).rev();
        let results: Vec<Outcome<bool>> = later.zip(&self.outputs).map(write).collect();
        results.into_iter().try_fold(false, |any, is_cut| Ok(is_cut? || any))
    }
}

impl Output {
    fn write(
        &self,
        run: &Run,
        out: &mut dyn Write,
        supervisor: &Supervisor,
        timings: Timings,
    ) -> Result<Written, Error> {
        let written = run.write(self.format, &self.view, &mut *out, supervisor)?;
        if self.format == Format::Hylagi && !run.has_automaton() {
            writeln!(out, "\n\n\nSimulation Time : {:.6} s", timings.simulation.as_secs_f64())?;
            writeln!(out, "Finish Time : {:.6} s\n", timings.began.elapsed().as_secs_f64())?;
        }
        Ok(written)
    }
}

/// The files that HyLaGI writes unasked: the hydat file, and in epsilon mode one beside it with
/// each value less its limit. `outputs` has the hydat file if that was asked for.
fn add_unasked(arguments: &Simulation, claims: &mut Claims, outputs: &mut Vec<Output>) {
    let mut unasked = |path: &Path, format, view| {
        let target = claims.claim(path).inspect_err(|complaint| terminal::warn(complaint)).ok()?;
        Some(Output { target, format, view, is_asked: false })
    };
    let renamed = |stem: &OsStr, ending: &str| [stem, OsStr::new(ending)].join(OsStr::new(""));
    let stem = files::named(arguments.input.model.as_deref()).and_then(Path::file_stem);
    let usual = Path::new("hydat").join(renamed(stem.unwrap_or("no_name".as_ref()), ".hydat"));
    if outputs.is_empty() && arguments.hylagi.ha != Some(true) {
        // If it cannot be made, the claim says so.
        let _ = std::fs::create_dir_all("hydat");
        outputs.extend(unasked(&usual, Format::Hydat, View::new()));
    }
    let first = arguments.hylagi.output_name.as_ref().unwrap_or(&usual);
    if arguments.hylagi.epsilon.is_some_and(|order| order >= 0)
        && outputs.first().is_some_and(|first| first.target.is_file())
        && let Some(stem) = first.file_stem()
    {
        let name = renamed(stem, "_diff").to_string_lossy().replace(char::is_control, "\u{fffd}");
        let view = View::new().name(&name);
        let path = first.with_file_name(renamed(stem, "_diff.hydat"));
        outputs.extend(unasked(&path, Format::HydatDeviations, view));
    }
}
