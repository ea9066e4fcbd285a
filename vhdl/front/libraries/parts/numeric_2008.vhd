-- What VHDL-2008 adds to numeric_std and numeric_bit for the type $T, whose integers are $N.
public function resize(arg, size_res : $T) return $T is begin return resize(arg, size_res'length); end;
public function to_$KIND(arg : $N; size_res : $T) return $T is begin return to_$KIND(arg, size_res'length); end;

--@for OP in +, -
public function "$OP"(l : $T; r : $BIT) return $T is begin return l $OP $T(resize($U'(0 => r), l'length)); end;
public function "$OP"(l : $BIT; r : $T) return $T is begin return $T(resize($U'(0 => l), r'length)) $OP r; end;
--@end

--@for F OP in minimum <, maximum >
public function $F(l, r : $T) return $T is
  constant size : natural := larger(l'length, r'length);
begin
  if l'length = 0 or r'length = 0 then return $NULL; end if;
  if unknown($U(l)) or unknown($U(r)) then return $T(filled(size, $UNKNOWN)); end if;
  if l $OP r then return resize(l, size) + 0; else return resize(r, size) + 0; end if;
end;
public function $F(l : $T; r : $N) return $T is begin return $F(l, to_$KIND(r, l'length)); end;
public function $F(l : $N; r : $T) return $T is begin return $F(to_$KIND(l, r'length), r); end;
--@end

--@for F RANGE in find_leftmost range, find_rightmost reverse_range
public function $F(arg : $T; y : $BIT) return integer is
begin
  for i in arg'$RANGE loop
    if arg(i) ?= y then return i; end if;
  end loop;
  return -1;
end;
--@end

--@for OP CLASS in < order, <= order, > order, >= order, = match, /= match
public function "?$OP"(l, r : $T) return $BIT is
  constant size : natural := larger(l'length, r'length);
begin
  --@if $BIT is bit
  if l $OP r then return '1'; else return '0'; end if;
  --@else
  if l'length = 0 or r'length = 0 then
    warn("""?$OP"": null detected, returning X");
    return 'X';
  end if;
  --@if $CLASS is match
  return matches($VECTOR(resize(l, size)), $VECTOR(resize(r, size))) ?$OP '1';
  --@else
  if has_dont_care($VECTOR(l) & $VECTOR(r)) then
    report "$PACKAGE.""?$OP"": '-' found in compare string" severity error;
  end if;
  if is_x(l) or is_x(r) then return 'X'; elsif l $OP r then return '1'; else return '0'; end if;
  --@end
  --@end
end;
--@if $BIT is bit
public function "?$OP"(l : $T; r : $N) return bit is begin return bit'val(boolean'pos(l $OP r)); end;
public function "?$OP"(l : $N; r : $T) return bit is begin return bit'val(boolean'pos(l $OP r)); end;
--@else
public function "?$OP"(l : $T; r : $N) return $BIT is begin return l ?$OP to_$KIND(r, l'length); end;
public function "?$OP"(l : $N; r : $T) return $BIT is begin return to_$KIND(l, r'length) ?$OP r; end;
--@end
--@end

public function "sla"(arg : $T; count : integer) return $T is
begin
  if count >= 0 then return shift_left(arg, count); else return shift_right(arg, -count); end if;
end;
public function "sra"(arg : $T; count : integer) return $T is
begin
  if count >= 0 then return shift_right(arg, count); else return shift_left(arg, -count); end if;
end;

--@for OP in and, or, nand, nor, xor, xnor
public function "$OP"(l : $T; r : $BIT) return $T is begin return $T($VECTOR(l) $OP r); end;
public function "$OP"(l : $BIT; r : $T) return $T is begin return r $OP l; end;
public function "$OP"(l : $T) return $BIT is begin return $OP $VECTOR(l); end;
--@end

--@for P BITS in o 3, h 4
public function to_$Pstring(value : $T) return string is
begin
  --@if $KIND is signed
  return to_$Pstring($VECTOR(resize(value, (value'length + $BITS - 1) / $BITS * $BITS)));
  --@else
  return to_$Pstring($VECTOR(value));
  --@end
end;
--@end

--@include digits_io
