//! A real editor, set up as the manual says.

use std::env;

use rask_atomics_tests::manual;
use rask_test_support::{succeed, tools};
use serde_json::{Value, json};

use crate::machine::COMMAND;
use crate::real_rask::service;

/// Makes a mistake, asks three questions, mends it, and prints what it was told.
const SESSION: &str = r#"
local function await(count)
  assert(vim.wait(150000, function() return #vim.diagnostic.get(0) == count end, 10))
  return vim.diagnostic.get(0)[1]
end
local function ask(method, line, character)
  local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = line, character = character } }
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 150000))
  return answer.result
end
vim.notify = function() end
vim.lsp.handlers["window/showMessage"] = function() end
vim.cmd("edit app/main.rk")
local line = vim.api.nvim_buf_get_lines(0, 19, 20, true)[1] .. "; HITS.load(Release)"
vim.api.nvim_buf_set_lines(0, 19, 20, true, { line })
local error = await(1)
local seen = {
  marked = line:sub(error.col + 1, error.end_col),
  hover = ask("hover", 19, 31).contents.value,
  file = vim.fn.fnamemodify(vim.uri_to_fname(ask("definition", 19, 31).uri), ":t"),
  first = ask("completion", 19, 35)[1].label,
}
vim.api.nvim_buf_set_text(0, 19, error.col, 19, error.end_col, { "Acquire" })
await(0)
io.stdout:write(vim.fn.json_encode(seen))
"#;

#[test]
#[cfg_attr(not(has_nvim), ignore = "needs Neovim")]
fn neovim_shows_our_errors_hover_definition_and_completion() {
    let machine = service();
    let [new, old] = &manual::examples("docs/editors.md", "lua")[..] else {
        panic!("the manual has two set-ups");
    };
    machine.write(
        "init.lua",
        format!("if vim.lsp.enable then\n{}else\n{}end", new.code, old.code),
    );
    machine.write("session.lua", SESSION);
    std::os::unix::fs::symlink(COMMAND, machine.path("my rask/rask-atomics")).unwrap();
    let mut neovim = machine.program(tools::find(&["nvim"]).unwrap());
    let path = format!(
        "{}:{}",
        machine.path("my rask").display(),
        env::var("PATH").unwrap()
    );
    neovim
        .env("PATH", path)
        .envs(tools::rask_lsp().map(|server| ("RASK_LSP", server)));
    neovim.args([
        "--headless",
        "-n",
        "-u",
        "init.lua",
        "-c",
        "luafile session.lua",
        "-c",
        "qa!",
    ]);
    let seen: Value = serde_json::from_str(&succeed(&mut neovim)).unwrap();
    let hover = "```rask\nstatic HITS: Atomic<u64>\n```\n\nHow many requests there were.";
    assert_eq!(
        seen,
        json!({ "marked": "Release", "hover": hover, "file": "stats.rk", "first": "compare_exchange" })
    );
}
