library ieee;
package float_pkg is new ieee.float_generic_pkg generic map (
  float_exponent_width => 8,
  float_fraction_width => 23,
  float_round_style => ieee.fixed_float_types.round_nearest,
  float_denormalize => true,
  float_check_error => true,
  float_guard_bits => 3,
  no_warning => false,
  fixed_pkg => ieee.fixed_pkg);
