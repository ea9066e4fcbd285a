-- The operators of the fixed-point type $T. A result is wide enough to be exact, but for a quotient.
--@for OP in +, -
public function "$OP"(l, r : $T) return $T is
  constant high : integer := maximum(l'high, r'high) + 1;
  constant low : integer := minimum(l'low, r'low);
begin
  if l'length = 0 or r'length = 0 then return $NULL; end if;
  return weighted(aligned(l, high, low) $OP aligned(r, high, low), low);
end;
--@end

public function "*"(l, r : $T) return $T is
begin
  if l'length = 0 or r'length = 0 then return $NULL; end if;
  return weighted(whole(l) * whole(r), l'low + r'low);
end;

function by_zero(name : string; r : $T) return boolean is
  constant zero : boolean := whole(r) = 0;
begin
  assert not zero report prefix & name & "($KIND) Division by zero" severity error;
  return zero;
end;

public function divide(l, r : $T; $ROUND; $GUARD) return $T is
  constant high : integer := $KIND_high(l, '/', r);
  constant low : integer := $KIND_low(l, '/', r);
begin
  if l'length = 0 or r'length = 0 then return $NULL; end if;
  if by_zero("DIVIDE", r) then return saturate(high, low); end if;
  return resize(weighted(aligned(l, high + r'low, low - guard_bits + r'low) / whole(r), low - guard_bits),
                high, low, fixed_wrap, round_style);
end;

public function reciprocal(arg : $T; $ROUND; $GUARD) return $T is
  constant one : $T($SIGN downto 0) := to_$KIND(1, $SIGN, 0);
begin
  return resize(divide(one, arg, round_style, guard_bits), $KIND_high(arg, '1', arg), $KIND_low(arg, '1', arg),
    fixed_wrap);
end;

--@for F OP CODE in remainder rem 'R', modulo mod 'M'
--@if $KIND $OP is sfixed mod
public function $F(l, r : $T; $STYLES; $GUARD) return $T is
--@else
public function $F(l, r : $T; $ROUND; $GUARD) return $T is
--@end
  constant top : integer := maximum(l'high, r'high) + 1;
  constant high : integer := $KIND_high(l, $CODE, r);
  constant low : integer := minimum(l'low, r'low);
begin
  if l'length = 0 or r'length = 0 then return $NULL; end if;
  if by_zero("remainder", r) then return saturate(high, low); end if;
  return resize(weighted(aligned(l, top, low) $OP aligned(r, top, low), low), high, low, fixed_wrap);
end;
--@end

--@for OP F in / divide, rem remainder, mod modulo
public function "$OP"(l, r : $T) return $T is begin return $F(l, r); end;
--@end

public procedure add_carry(l, r : in $T; c_in : in std_ulogic; result : out $T; c_out : out std_ulogic) is
  constant high : integer := maximum(l'high, r'high) + 1;
  constant low : integer := minimum(l'low, r'low);
  constant sum : unresolved_$W(high - low downto 0) := aligned(l, high, low) + aligned(r, high, low) + c_in;
begin
  result := weighted(sum(sum'left - 1 downto 0), low);
  c_out := sum(sum'left);
end;

public function scalb(y : $T; constant n : integer) return $T is
begin
  if y'length = 0 then return $NULL; else return weighted(whole(y), y'low + n); end if;
end;
public function scalb(y : $T; constant n : unresolved_signed) return $T is begin return scalb(y, to_integer(n)); end;

--@set BOTH maximum(l'high, r'high), minimum(l'low, r'low)
--@for OP ANSWER in < FALSE, <= FALSE, > FALSE, >= FALSE, = FALSE, /= TRUE
public function "$OP"(l, r : $T) return boolean is
begin
  if l'length = 0 or r'length = 0 then
    warn("""$OP"": null argument detected, returning $ANSWER");
  elsif is_x(l) or is_x(r) then
    warn("""$OP"": metavalue detected, returning $ANSWER");
  else
    return aligned(l, $BOTH) $OP aligned(r, $BOTH);
  end if;
  return $ANSWER;
end;
public function "?$OP"(l, r : $T) return std_ulogic is
begin
  if l'length > 0 and r'length > 0 then return aligned(l, $BOTH) ?$OP aligned(r, $BOTH); end if;
  warn("""?$OP"": null detected, returning X");
  return 'X';
end;
--@end

--@for F in minimum, maximum
public function $F(l, r : $T) return $T is
begin
  if l'length = 0 or r'length = 0 then return $NULL; end if;
  return weighted($F(aligned(l, $BOTH), aligned(r, $BOTH)), minimum(l'low, r'low));
end;
--@end

-- A scalar operand is first converted to the format of the other; in arithmetic, an integer gets no fraction.
--@for SCALAR in real, $N
--@if $SCALAR is real
--@set LOW l'low r'low
--@else
--@set LOW 0 0
--@end
--@for LEFT RIGHT in $LOW; OP in +, -, *, /, rem, mod
public function "$OP"(l : $T; r : $SCALAR) return $T is begin return l $OP to_$KIND(r, l'high, $LEFT); end;
public function "$OP"(l : $SCALAR; r : $T) return $T is begin return to_$KIND(l, r'high, $RIGHT) $OP r; end;
--@end
--@set P
--@for R P in boolean, std_ulogic ?; OP in <, <=, >, >=, =, /=
public function "$P$OP"(l : $T; r : $SCALAR) return $R is begin return l $P$OP to_$KIND(r, l); end;
public function "$P$OP"(l : $SCALAR; r : $T) return $R is begin return to_$KIND(l, r) $P$OP r; end;
--@end
--@for F in minimum, maximum
public function $F(l : $T; r : $SCALAR) return $T is begin return $F(l, to_$KIND(r, l)); end;
public function $F(l : $SCALAR; r : $T) return $T is begin return $F(to_$KIND(l, r), r); end;
--@end
--@end

--@for OP in sll, srl, rol, ror, sla, sra
public function "$OP"(arg : $T; count : integer) return $T is
begin
  return shaped(std_ulogic_vector(unresolved_$W(to_sulv(arg)) $OP count), arg);
end;
--@end
public function shift_left(arg : $T; count : natural) return $T is begin return arg sla count; end;
public function shift_right(arg : $T; count : natural) return $T is begin return arg sra count; end;
