#[derive(Clone, Copy, bytemuck::NoUninit)] // refused
#[repr(C)]
struct Padded(u8, u16);
rask_atomics::payload!(Padded);

fn main() {}
