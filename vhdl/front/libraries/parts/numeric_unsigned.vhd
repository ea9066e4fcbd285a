-- Arithmetic on the plain vector type $V, an array of $BIT, as if it were unsigned.
--@for OP in +, -, *, /, rem, mod
public function "$OP"(l, r : $V) return $V is begin return $V(unsigned(l) $OP unsigned(r)); end;
public function "$OP"(l : $V; r : natural) return $V is begin return $V(unsigned(l) $OP r); end;
public function "$OP"(l : natural; r : $V) return $V is begin return $V(l $OP unsigned(r)); end;
--@end
--@for OP in +, -
public function "$OP"(l : $V; r : $BIT) return $V is begin return $V(unsigned(l) $OP r); end;
public function "$OP"(l : $BIT; r : $V) return $V is begin return $V(l $OP unsigned(r)); end;
--@end

--@set P
--@for R P in boolean, $BIT ?; OP in <, <=, >, >=, =, /=
public function "$P$OP"(l, r : $V) return $R is begin return unsigned(l) $P$OP unsigned(r); end;
public function "$P$OP"(l : $V; r : natural) return $R is begin return unsigned(l) $P$OP r; end;
public function "$P$OP"(l : natural; r : $V) return $R is begin return l $P$OP unsigned(r); end;
--@end

--@for F in minimum, maximum
public function $F(l, r : $V) return $V is begin return $V($F(unsigned(l), unsigned(r))); end;
public function $F(l : $V; r : natural) return $V is begin return $V($F(unsigned(l), r)); end;
public function $F(l : natural; r : $V) return $V is begin return $V($F(l, unsigned(r))); end;
--@end

--@for F in find_leftmost, find_rightmost
public function $F(arg : $V; y : $BIT) return integer is begin return $F(unsigned(arg), y); end;
--@end
--@for F in shift_left, shift_right, rotate_left, rotate_right
public function $F(arg : $V; count : natural) return $V is begin return $V($F(unsigned(arg), count)); end;
--@end
--@for OP in $SHIFTS
public function "$OP"(arg : $V; count : integer) return $V is begin return $V(unsigned(arg) $OP count); end;
--@end

public function resize(arg : $V; new_size : natural) return $V is begin return $V(resize(unsigned(arg), new_size)); end;
public function resize(arg, size_res : $V) return $V is begin return resize(arg, size_res'length); end;
public function to_integer(arg : $V) return natural is begin return to_integer(unsigned(arg)); end;

--@for F T in $CONVERSIONS
public function $F(arg, size : natural) return $T is begin return $T(to_unsigned(arg, size)); end;
public function $F(arg : natural; size_res : $V) return $T is begin return $F(arg, size_res'length); end;
--@end
