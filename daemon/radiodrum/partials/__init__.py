"""Following the partials of a sound, after Satar-Boroujeni's robust Kalman tracker."""
