//! The `hydla` program.

use std::io::Write;

/// Exact values are many small allocations, made on all threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    if !hydla::cli::has_instructions() {
        let message = "error: hydla needs a processor with AVX2 and FMA (Intel Haswell, AMD Excavator or later)\n";
        let _ = std::io::stderr().write_all(message.as_bytes());
        std::process::exit(2);
    }
    hydla::cli::main()
}
