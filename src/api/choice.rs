//! `--set NAME@PHASE=VALUE`: a value for what a model leaves open in one phase.

use super::Error;
use crate::engine::{Choice, Loaded};
use crate::exact::Sign;
use crate::model;
use crate::region::{End, Extent};
use crate::solve::translate;

/// Whether a setting is for one phase, and so changes the run and not the model.
pub fn is_choice(setting: &str) -> bool {
    setting.split_once('=').is_some_and(|(name, _)| name.contains('@'))
}

/// Of two for one quantity and phase, the later counts.
pub fn read_all(settings: &[String], loaded: &Loaded) -> Result<Vec<Choice>, Error> {
    let mut choices: Vec<Choice> = Vec::new();
    for text in settings.iter().filter(|text| is_choice(text)) {
        let choice = read(text, loaded)
            .map_err(|fault| Error::option(format!("invalid --set `{text}`: {fault}")))?;
        choices.retain(|other| (&other.quantity, other.phase) != (&choice.quantity, choice.phase));
        choices.push(choice);
    }
    Ok(choices)
}

fn read(text: &str, loaded: &Loaded) -> Result<Choice, String> {
    const FORM: &str = "expected NAME@PHASE=VALUE or NAME@PHASE=LO..HI, as in `d@3=1/2`";
    let (key, range) = text.split_once('=').ok_or(FORM)?;
    let (quantity, phase) = key.split_once('@').ok_or(FORM)?;
    let phase: usize = phase.trim().parse().map_err(|_| FORM)?;
    if phase.is_multiple_of(2) {
        return Err("values are chosen in point phases, whose numbers are 1, 3, 5 and so on".into());
    }
    let variable = quantity.trim().trim_end_matches('\'');
    // Locals, and the variables of Hybrid cc, are made during the run.
    if let Loaded::Hydla(model) = loaded
        && !variable.contains('$')
        && !model.variables.iter().any(|own| own == variable)
    {
        return Err(format!("the model has no variable named `{variable}`"));
    }
    let end = |text: &str| -> Result<_, String> {
        let value = model::constant(text)?.and_then(|expr| translate::constant(&expr));
        Ok(End { value: value.ok_or("expected a finite real number")?, closed: true })
    };
    let (low, high) = range.split_once("..").unwrap_or((range, range));
    let (low, high) = (end(low)?, end(high)?);
    if (&high.value - &low.value).constant_sign() == Some(Sign::Less) {
        return Err("this range is empty; write the lower end first".into());
    }
    let extent = Extent { low: Some(low), high: Some(high) };
    Ok(Choice { quantity: quantity.trim().into(), phase: phase - 1, extent })
}
