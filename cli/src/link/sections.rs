//! Replaces and adds sections of a 64-bit little-endian ELF object. New contents go at the end of
//! the file, so nothing that is there moves.

use std::mem::offset_of;

use object::elf::{self, FileHeader64, SectionHeader64, Sym64};
use object::read::elf::{FileHeader, SectionHeader};
use object::{LittleEndian as Le, U16, U32, U64, pod};

type Header = FileHeader64<Le>;

pub struct Sections {
    bytes: Vec<u8>,
    headers: Vec<SectionHeader64<Le>>,
    /// The section that has the others' names.
    names: usize,
}

impl Sections {
    pub fn new(object: &[u8]) -> Option<Self> {
        let header: &Header = Header::parse(object).ok()?;
        Some(Self {
            bytes: object.to_vec(),
            headers: header.section_headers(Le, object).ok()?.to_vec(),
            names: header.shstrndx(Le, object).ok()? as usize,
        })
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        let (names, name): (&[u8], String) = (self.contents(self.names)?, format!("{name}\0"));
        self.headers.iter().position(|header| {
            let own: Option<&[u8]> = names.get(header.sh_name(Le) as usize..);
            own.is_some_and(|own| own.starts_with(name.as_bytes()))
        })
    }

    fn contents(&self, section: usize) -> Option<&[u8]> {
        self.headers.get(section)?.data(Le, &*self.bytes).ok()
    }

    pub fn replace(&mut self, section: usize, contents: &[u8]) {
        let offset: u64 = self.append(contents);
        self.headers[section].sh_offset.set(Le, offset);
        self.headers[section].sh_size.set(Le, contents.len() as u64);
    }

    /// Adds `more` to a section, and returns its offset there.
    fn extend(&mut self, section: usize, more: &[u8]) -> Option<u32> {
        let contents: Vec<u8> = [self.contents(section)?, more].concat();
        self.replace(section, &contents);
        u32::try_from(contents.len() - more.len()).ok()
    }

    /// Adds read-only data, as the global symbol `name`.
    pub fn define(&mut self, name: &str, data: &[u8]) -> Option<()> {
        let symbols: usize = self.find(".symtab")?;
        let strings: usize = self.headers[symbols].sh_link(Le) as usize;
        let section: u16 = u16::try_from(self.headers.len()).ok()?;
        let symbol: Sym64<Le> = Sym64 {
            st_name: U32::new(Le, self.extend(strings, format!("{name}\0").as_bytes())?),
            st_info: elf::STB_GLOBAL << 4 | elf::STT_OBJECT,
            st_shndx: U16::new(Le, Some(section).filter(|n| *n < elf::SHN_LORESERVE - 1)?),
            st_size: U64::new(Le, data.len() as u64),
            ..Sym64::default()
        };
        self.extend(symbols, pod::bytes_of(&symbol))?;
        let title: u32 = self.extend(self.names, format!(".rodata.{name}\0").as_bytes())?;
        // The first header is all zeros.
        let mut header: SectionHeader64<Le> = self.headers[0];
        header.sh_name.set(Le, title);
        header.sh_type.set(Le, elf::SHT_PROGBITS);
        header.sh_flags.set(Le, elf::SHF_ALLOC.into());
        header.sh_addralign.set(Le, 8);
        self.headers.push(header);
        self.replace(section.into(), data);
        Some(())
    }

    pub fn finish(mut self) -> Vec<u8> {
        let headers: Vec<u8> = pod::bytes_of_slice(&self.headers).to_vec();
        let offset: [u8; 8] = self.append(&headers).to_le_bytes();
        let count: [u8; 2] = (self.headers.len() as u16).to_le_bytes();
        self.bytes[offset_of!(Header, e_shoff)..][..8].copy_from_slice(&offset);
        self.bytes[offset_of!(Header, e_shnum)..][..2].copy_from_slice(&count);
        self.bytes
    }

    fn append(&mut self, contents: &[u8]) -> u64 {
        let offset: usize = self.bytes.len().next_multiple_of(8);
        self.bytes.resize(offset, 0);
        self.bytes.extend(contents);
        offset as u64
    }
}
