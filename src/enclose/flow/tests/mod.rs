mod events;
mod inputs;
mod linear;
mod reference;
mod setup;
mod smooth;
