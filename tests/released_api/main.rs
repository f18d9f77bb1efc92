//! Programs written against each release. Together they use every public item, and they must keep
//! compiling and passing without an edit.

mod first;
mod second;
