-- Arithmetic on std_logic_vector as if it were the type $T of std_logic_arith.
--@set V std_logic_vector
--@for OP R in + $V, - $V, < boolean, <= boolean, > boolean, >= boolean, = boolean, /= boolean
public function "$OP"(l, r : $V) return $R is begin return $T(l) $OP $T(r); end;
public function "$OP"(l : $V; r : integer) return $R is begin return $T(l) $OP r; end;
public function "$OP"(l : integer; r : $V) return $R is begin return l $OP $T(r); end;
--@end
--@for OP in +, -
public function "$OP"(l : $V; r : std_logic) return $V is begin return $T(l) $OP r; end;
public function "$OP"(l : std_logic; r : $V) return $V is begin return l $OP $T(r); end;
--@end
public function "+"(l : $V) return $V is begin return l; end;
public function "*"(l, r : $V) return $V is begin return $T(l) * $T(r); end;
--@for F in shl, shr
public function $F(arg, count : $V) return $V is begin return $V($F($T(arg), unsigned(count))); end;
--@end
public function conv_integer(arg : $V) return integer is begin return conv_integer($T(arg)); end;
