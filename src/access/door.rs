//! Who may work an event's door.
