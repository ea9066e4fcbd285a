package p is
  constant a__b : integer := 0; -- error: an underscore in an identifier
  constant b : integer := 1__0; -- error: between two digits
  constant c : integer := 2#102#; -- error: `2` is not a digit of base 2
  constant d : integer := 17#1#; -- error: from 2 to 16
  constant e : integer := 1e-1; -- error: negative exponent
  constant f : integer := 99999999999999999999; -- error: 64 bits
  constant g : distance := 10mm; -- error: a space
  constant h : bit_vector := 3x"f"; -- error: does not fit in 3 bits
  constant i : string := "open; -- error: is missing on this line
  constant $ : bit; -- error: `$` cannot stand here
  constant j : character := '→'; -- error: Latin-1
end;
