#![allow(dead_code, unused_imports)]
mod ecore;
mod model;
mod xmi;
