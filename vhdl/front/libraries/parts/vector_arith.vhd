-- Arithmetic on std_logic_vector as if it were the type $T of std_logic_arith.
--@set V std_logic_vector
--@for OP in <, <=, >, >=, =, /=
public function "$OP"(l, r : $V) return boolean is begin return $T(l) $OP $T(r); end;
public function "$OP"(l : $V; r : integer) return boolean is begin return $T(l) $OP r; end;
public function "$OP"(l : integer; r : $V) return boolean is begin return l $OP $T(r); end;
--@end
--@for OP in +, -
public function "$OP"(l, r : $V) return $V is begin return $T(l) $OP $T(r); end;
--@for SCALAR in integer, std_logic
public function "$OP"(l : $V; r : $SCALAR) return $V is
  constant result : $V(l'range) := $T(l) $OP r;
begin
  return result;
end;
public function "$OP"(l : $SCALAR; r : $V) return $V is
  constant result : $V(r'range) := l $OP $T(r);
begin
  return result;
end;
--@end
--@end
public function "+"(l : $V) return $V is begin return l; end;
public function "*"(l, r : $V) return $V is begin return $T(l) * $T(r); end;
--@for F in shl, shr
public function $F(arg, count : $V) return $V is begin return $V($F($T(arg), unsigned(count))); end;
--@end
public function conv_integer(arg : $V) return integer is begin return conv_integer($T(arg)); end;
