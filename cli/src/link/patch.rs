//! Changes to the object that Rask compiled a program to. Neither moves a byte of it.

use std::collections::HashMap;
use std::path::Path;

use object::elf::{EM_X86_64, R_X86_64_PLT32, Rela64};
use object::read::elf::{ElfFile64, FileHeader, Rela, SectionHeader};
use object::{LittleEndian as Le, Object, ObjectSection, ObjectSymbol, SectionIndex};

use crate::toolchain::platform::member;

type Elf<'a> = ElfFile64<'a, Le>;
/// As long as a `call` with a 32-bit displacement.
type Code = [u8; 5];

const CALL: Code = [0xe8, 0, 0, 0, 0];
const RET: u8 = 0xc3;

/// Puts the user's paths in place of the view's, in the C strings that panics and debuggers read.
pub fn rename(object: &mut [u8], copy: &Path, given: &Path, real: &Path) {
    let fits: bool = given.as_os_str().len() <= copy.as_os_str().len();
    let file: (&Path, &Path) = (copy, if fits { given } else { real });
    for (old, new) in [Some(file), copy.parent().zip(real.parent())]
        .into_iter()
        .flatten()
    {
        let old: Vec<u8> = [old.as_os_str().as_encoded_bytes(), &[0]].concat();
        let mut new: Vec<u8> = new.as_os_str().as_encoded_bytes().to_vec();
        new.resize(old.len(), 0);
        let mut rest: &mut [u8] = object;
        while let Some(at) = rest
            .windows(old.len())
            .position(|w| w[0] == old[0] && w == old)
        {
            rest = &mut rest[at..];
            rest[..new.len()].copy_from_slice(&new);
        }
    }
}

/// On x86-64, replaces each call to one of `library`'s one-instruction functions, which are its
/// loads and stores, with that instruction. Any call that is not just as expected stays a call.
pub fn inline(object: &mut [u8], library: &[u8]) {
    let bodies = member(library, "c_abi.o")
        .and_then(bodies)
        .unwrap_or_default();
    for site in sites(object, &bodies).unwrap_or_default() {
        object[site.call..][..CALL.len()].copy_from_slice(&site.code);
        // The entry's second word is its symbol and type. Zero tells the linker to do nothing.
        object[site.relocation + 8..][..8].fill(0);
    }
}

/// A call to replace, and its entry for the linker, as offsets in the file.
struct Site {
    call: usize,
    relocation: usize,
    code: Code,
}

fn parse(object: &[u8]) -> Option<Elf<'_>> {
    let is_x86 = |elf: &Elf<'_>| elf.elf_header().e_machine(Le) == EM_X86_64;
    Elf::parse(object).ok().filter(is_x86)
}

/// The code that can stand for a call, by function name. It is read from the library that the
/// program links, so it is what the call would have run.
fn bodies(object: &[u8]) -> Option<HashMap<&str, Code>> {
    let elf: Elf<'_> = parse(object)?;
    let exported = elf.symbols().filter(|symbol| symbol.is_global());
    let found = exported.filter_map(|symbol| {
        let section = elf.section_by_index(symbol.section_index()?).ok()?;
        let code: &[u8] = section.data_range(symbol.address(), symbol.size()).ok()??;
        Some((symbol.name().ok()?, padded(code.strip_suffix(&[RET])?)?))
    });
    Some(found.collect())
}

/// `code` and a no-op, if it is one move or exchange between `(%rdi)` and `%rax` or `%rsi`. Such an
/// instruction works the same wherever it is, and changes only registers that a call may.
fn padded(code: &[u8]) -> Option<Code> {
    // LLVM widens the result of a narrow load a second time, to no effect.
    let code: &[u8] = match code {
        [0x0f, first, 0x07, 0x0f, second, 0xc0] if first == second => &code[..3],
        _ => code,
    };
    let ([0x40 | 0x48 | 0x66, plain @ ..] | plain) = code;
    let is_access: bool = matches!(
        plain,
        [0x8b, 0x07] | [0x0f, 0xb6 | 0xb7, 0x07] | [0x86..=0x89, 0x37]
    );
    let no_op: &[u8] = match code.len() {
        2 => &[0x0f, 0x1f, 0x00],
        3 => &[0x66, 0x90],
        _ => &[0x90],
    };
    [code, no_op].concat().try_into().ok().filter(|_| is_access)
}

fn sites(object: &[u8], bodies: &HashMap<&str, Code>) -> Option<Vec<Site>> {
    let elf: Elf<'_> = parse(object)?;
    let mut found: Vec<Site> = Vec::new();
    for table in elf.elf_section_table().iter() {
        let Some((entries, _)) = table.rela(Le, object).ok()? else {
            continue;
        };
        let section = elf
            .section_by_index(SectionIndex(table.sh_info(Le) as usize))
            .ok()?;
        let (text, (start, _)) = (section.data().ok()?, section.file_range()?);
        let site = |(index, entry): (usize, &Rela64<Le>)| {
            let symbol = elf.symbol_by_index(entry.symbol(Le, false)?).ok()?;
            let code: Code = *bodies.get(symbol.name().ok()?)?;
            let call: usize = (entry.r_offset(Le) as usize).checked_sub(1)?;
            let is_call: bool = symbol.is_undefined()
                && (entry.r_type(Le, false), entry.r_addend(Le)) == (R_X86_64_PLT32, -4)
                && text.get(call..)?.starts_with(&CALL);
            is_call.then(|| Site {
                call: start as usize + call,
                relocation: table.sh_offset(Le) as usize + index * size_of_val(entry),
                code,
            })
        };
        found.extend(entries.iter().enumerate().filter_map(site));
    }
    Some(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_access_to_the_cell_is_inlined() {
        assert_eq!(
            padded(&[0x48, 0x8b, 0x07]),
            Some([0x48, 0x8b, 0x07, 0x66, 0x90])
        );
        assert_eq!(padded(&[0x87, 0x37]), Some([0x87, 0x37, 0x0f, 0x1f, 0x00]));
        let (stack, two, rbx) = (
            [0x48, 0x8b, 0x04, 0x24],
            [0x8b, 0x07, 0x89, 0x37],
            [0x8b, 0x1f],
        );
        for other in [&[][..], &stack, &two, &rbx, &CALL] {
            assert_eq!(padded(other), None, "{other:x?}");
        }
    }

    #[test]
    fn paths_are_replaced_only_where_they_are_whole() {
        let mut object = *b"/v/a/b.rk\0/v/a\0/v/a/b.rk2\0/v/a/b.rk\0";
        rename(
            &mut object,
            "/v/a/b.rk".as_ref(),
            "b.rk".as_ref(),
            "/a/b.rk".as_ref(),
        );
        assert_eq!(
            &object,
            b"b.rk\0\0\0\0\0\0/a\0\0\0/v/a/b.rk2\0b.rk\0\0\0\0\0\0"
        );
    }
}
