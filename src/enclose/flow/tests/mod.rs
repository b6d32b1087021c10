mod events;
mod inputs;
mod reference;
mod setup;
mod smooth;
