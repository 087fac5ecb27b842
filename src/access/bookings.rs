//! Who may do what with resources and bookings.
