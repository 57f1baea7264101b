//! `rask-atomics target`: prints what a compilation target can do atomically.

use rask_compiler_hooks::Target;
use serde_json::{Value, json};

use crate::error::print;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// A name from `rask targets`, or a triple [default: this machine]
    name: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let target = args
        .name
        .as_deref()
        .map_or_else(Target::host, Target::parse);
    let target: Target = target.map_err(|error| Error::new(error.to_string()))?;
    match args.json {
        true => print(&format!("{:#}\n", json(&target))),
        false => print(&text(&target)),
    }
}

fn text(target: &Target) -> String {
    let mut rows: Vec<(String, String)> = vec![
        ("name".into(), target.name().into()),
        ("triple".into(), target.triple()),
        ("pointer_width".into(), target.pointer_width().to_string()),
    ];
    rows.extend(
        target
            .constants()
            .map(|(name, value)| (name.into(), value.to_string())),
    );
    rows.extend(Target::WIDTHS.map(|bytes| {
        let needs: String = match target.cpu_features(bytes) {
            [] => String::new(),
            features => format!(", needs {}", features.join(" and ")),
        };
        (
            format!("{}-bit atomics", bytes * 8),
            format!("{}{needs}", target.support(bytes)),
        )
    }));
    rows.iter()
        .map(|(key, value)| format!("{key:18}{value}\n"))
        .collect()
}

fn json(target: &Target) -> Value {
    let mut all: Value = json!({
        "name": target.name(),
        "triple": target.triple(),
        "pointer_width": target.pointer_width(),
    });
    for (name, value) in target.constants() {
        all[name] = value.into();
    }
    all["widths"] = json!(Target::WIDTHS.map(|bytes| json!({
        "bits": bytes * 8,
        "support": target.support(bytes).to_string(),
        "cpu_features": target.cpu_features(bytes),
    })));
    all
}
