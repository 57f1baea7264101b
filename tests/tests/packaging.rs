//! What a user gets from `cargo install`, with the checkout gone. These build the project again,
//! so they run only when asked: `cargo test -p rask-atomics-tests --test packaging -- --ignored`.
//! They need git, pkg-config and CMake, and run a Rask program too if Rask is there.

#![cfg(not(loom))]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use rask_test_support::{Scratch, root, succeed, tools};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// In dependency order.
const PACKAGES: [&str; 7] = [
    "rask-atomics",
    "rask-std-sync",
    "rask-compiler-hooks",
    "rask-atomics-front-end",
    "rask-atomics-runtime",
    "rask-atomics-explore",
    "rask-atomics-cli",
];

struct User(Scratch);

impl User {
    /// With the working tree, uncommitted changes included, as a repository in `checkout`.
    fn new() -> Self {
        let user = Self(Scratch::new());
        user.shell(
            r#"mkdir checkout
            git -c safe.directory="$ROOT" -C "$ROOT" ls-files -z --cached --others --exclude-standard |
                tar -C "$ROOT" --null --ignore-failed-read -T - -c | tar -C checkout -x
            cd checkout
            git init -q
            git add .
            git -c user.name=test -c user.email=test@example.invalid commit -qm Snapshot"#,
        );
        user
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    /// A build has no deadline: it is slow on a busy machine, and waits for nothing.
    #[track_caller]
    fn shell(&self, script: &str) -> String {
        let output = self.sh(script).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{script}\n{stderr}");
        String::from_utf8(output.stdout).unwrap()
    }

    fn sh(&self, script: &str) -> Command {
        let mut sh = Command::new("sh");
        sh.current_dir(&*self.0).args(["-ec", script]);
        sh.env("ROOT", root()).env("CARGO", env!("CARGO"));
        sh.env("CARGO_TARGET_DIR", self.path("target"));
        sh.env("SHARED", concat!(env!("CARGO_TARGET_TMPDIR"), "/packaging"));
        sh.env("XDG_CACHE_HOME", self.path("cache"));
        sh
    }

    /// Runs `cargo install` with `arguments`. The installations share their build of the registry's
    /// crates, and all that was built of ours is deleted after each.
    fn installs(&self, arguments: &str) {
        static SHARED: Mutex<()> = Mutex::new(());
        let _turn = SHARED.lock();
        self.shell(&format!(
            r#"forget() {{ rm -rf "$SHARED"/release/*rask* "$SHARED"/release/*/*rask* "$SHARED"/release/.fingerprint/rask*; }}
            forget
            "$CARGO" install --target-dir "$SHARED" --root installed {arguments}
            forget"#
        ));
    }

    /// Deletes everything that the command in `installed/` was built from, and uses it.
    fn uses_the_installed_command(&self) {
        self.shell(
            r#"cp -R checkout/tests/c/consumer .
            rm -rf checkout packages target"#,
        );
        let run = |script: &str| succeed(&mut self.sh(script));
        let printed = run(r#"
            installed/bin/rask-atomics run consumer/main.c
            installed/bin/rask-atomics install --prefix prefix

            export PKG_CONFIG_PATH="$PWD/prefix/lib/pkgconfig"
            eval "cc consumer/main.c $(pkg-config --cflags --libs rask-atomics)"
            ./a.out

            cmake -S consumer -B out -DCMAKE_PREFIX_PATH="$PWD/prefix" >&2
            cmake --build out >&2
            out/consumer"#);
        assert_eq!(printed, "100\n".repeat(3));
        if tools::rask().is_some() {
            let main = "func main() {\n println(\"{AtomU8.new(7).load(Relaxed)}\")\n}\n";
            write(&self.path("main.rk"), main);
            assert_eq!(run("installed/bin/rask-atomics run main.rk"), "7\n");
        }
    }
}

fn write(path: &Path, text: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

#[test]
#[ignore = "builds the project again"]
fn the_command_installs_from_a_git_url() {
    let user = User::new();
    user.installs(r#"--locked --git "file://$PWD/checkout" rask-atomics-cli"#);
    user.uses_the_installed_command();
}

#[test]
#[ignore = "builds the project again"]
fn the_command_installs_from_the_packages() {
    let user = User::new();
    let names = PACKAGES.map(|name| format!("-p {name}")).join(" ");
    // Verifying would build each package, and so does the installation below.
    user.shell(&format!(
        r#"(cd checkout && "$CARGO" package --no-verify {names})
        mkdir packages
        for file in target/package/*.crate; do tar -C packages -xzf "$file"; done
        rm -rf checkout/*/src"#
    ));
    // The patches stand in for a registry that has the other packages.
    let patch = |name: &&str| {
        format!(r#"--config "patch.crates-io.{name}.path='$PWD/packages/{name}-{VERSION}'""#)
    };
    let patches: Vec<String> = PACKAGES[..6].iter().map(patch).collect();
    user.installs(&format!(
        "--offline --path packages/rask-atomics-cli-{VERSION} {}",
        patches.join(" ")
    ));
    user.uses_the_installed_command();
}

#[test]
#[ignore = "builds the project again"]
fn a_crate_uses_both_libraries_by_git_url() {
    let user = User::new();
    let url = format!("file://{}", user.path("checkout").display());
    let manifest = format!(
        r#"[package]
        name = "app"
        edition = "2024"

        [dependencies]
        rask-atomics.git = "{url}"
        rask-std-sync.git = "{url}""#
    );
    let main = r#"
        use rask_atomics::{AtomicU64, Relaxed};

        fn main() {
            let (hits, total) = (AtomicU64::new(0), rask_std_sync::Mutex::new(0));
            std::thread::scope(|scope| {
                for _ in 0..4 {
                    scope.spawn(|| *total.lock() += hits.fetch_add(1, Relaxed));
                }
            });
            println!("{} {}", hits.into_inner(), total.into_inner());
        }"#;
    write(&user.path("app/Cargo.toml"), &format!("{manifest}\n"));
    write(&user.path("app/src/main.rs"), main);
    // With our lock file, so that a new release of a dependency can't change the outcome.
    user.shell(r#"cp checkout/Cargo.lock app && cd app && "$CARGO" build -q"#);
    assert_eq!(succeed(&mut user.sh("target/debug/app")), "4 6\n");
}
