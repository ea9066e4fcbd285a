-- Resizing of the fixed-point type $T, and conversion to and from it.
function weighted(bits : unresolved_$W; low : integer) return $T is
  constant result : $T(bits'length - 1 + low downto low) := $T(bits);
begin
  return result;
end;

-- The elements with the weights from `high` down to `low`.
function aligned(arg : $T; high, low : integer) return unresolved_$W is
  variable result : unresolved_$W(high - low downto 0) := (others => '0');
begin
  check_range(arg'low, arg'ascending);
  for i in maximum(low, arg'low) to high loop
    if i > arg'high then result(i - low) := sign_of(arg); else result(i - low) := arg(i); end if;
  end loop;
  return result;
end;

function whole(arg : $T) return unresolved_$W is begin return aligned(arg, arg'high, arg'low); end;

public function saturate(constant left_index : integer; constant right_index : integer) return $T is
  variable result : $T(left_index downto right_index) := (others => '1');
begin
  --@if $W is signed
  result(left_index) := '0';
  --@end
  return result;
end;
public function saturate(size_res : $T) return $T is begin return saturate(size_res'high, size_res'low); end;

function limit(left_index, right_index : integer; negative : boolean) return $T is
  constant largest : $T(left_index downto right_index) := saturate(left_index, right_index);
begin
  if negative then return not largest; else return largest; end if;
end;

function overflows(arg : $T; left_index : integer) return boolean is
begin
  return left_index < arg'high and (or (aligned(arg, arg'high, left_index + 1 - $SIGN) xor sign_of(arg))) = '1';
end;

-- Rounding is to the nearest value, and from half way to the even one.
public function resize(arg : $T; constant left_index : integer; constant right_index : integer; $STYLES) return $T is
  variable bits : unresolved_$W(left_index - right_index downto 0);
begin
  if arg'length = 0 or bits'length = 0 then return $NULL; end if;
  if overflow_style = fixed_saturate and overflows(arg, left_index) then
    return limit(left_index, right_index, to_X01(sign_of(arg)) = '1');
  end if;
  bits := aligned(arg, left_index, right_index);
  if round_style = fixed_round and right_index > arg'low and right_index <= arg'high + 1 and arg(right_index - 1) = '1'
    and (bits(0) = '1' or (or arg(right_index - 2 downto arg'low)) = '1') then
    if overflow_style = fixed_wrap or to_sulv($T'(limit(left_index, right_index,
      false))) /= std_ulogic_vector(bits) then
      bits := unresolved_$W(unresolved_unsigned(bits) + 1);
    end if;
  end if;
  return weighted(bits, right_index);
end;

public function to_$KIND(arg : unresolved_$W) return $T is
begin
  if arg'length = 0 then return $NULL; else return weighted(arg, 0); end if;
end;

public function to_$KIND(arg : unresolved_$W; constant left_index : integer; constant right_index : integer := 0;
                         $STYLES) return $T is
begin
  return resize(to_$KIND(arg), left_index, right_index, overflow_style, round_style);
end;

--@if $W is signed
--@set INTEGER INTEGER
--@else
--@set INTEGER NATURAL
--@end
public function to_$KIND(arg : $N; constant left_index : integer; constant right_index : integer := 0;
  $STYLES) return $T is
  constant exact : $T(31 downto 0) := to_$KIND(to_$W(arg, 32));
begin
  if left_index < right_index then return $NULL; end if;
  if overflows(exact, left_index) then warn("TO_$NAME($INTEGER): vector truncated"); end if;
  return resize(exact, left_index, right_index, overflow_style, round_style);
end;

public function to_$KIND(arg : real; constant left_index : integer; constant right_index : integer;
                         $STYLES; $GUARD) return $T is
  constant low : integer := right_index - guard_bits;
  variable bits : unresolved_$W(left_index - low downto 0) := (others => '0');
  variable rest : real := abs arg;
begin
  if left_index < right_index then return $NULL; end if;
  --@if $W is unsigned
  if arg < 0.0 then
    report prefix & "TO_UFIXED: Negative argument passed " & real'image(arg) severity error;
    return weighted(bits(bits'left downto guard_bits), right_index);
  end if;
  --@end
  if arg >= 2.0 ** (left_index + 1 - $SIGN) or arg < -(2.0 ** left_index) then
    warn("TO_$NAME(REAL): vector truncated");
    if overflow_style = fixed_saturate then return limit(left_index, right_index, arg < 0.0); end if;
    rest := rest mod 2.0 ** (left_index + 1);
  end if;
  for i in bits'range loop
    if rest >= 2.0 ** (i + low) then
      bits(i) := '1';
      rest := rest - 2.0 ** (i + low);
    end if;
  end loop;
  --@if $W is signed
  if arg < 0.0 then bits := -bits; end if;
  --@end
  return resize(weighted(bits, low), left_index, right_index, overflow_style, round_style);
end;

public function to_$KIND(arg : real; size_res : $T; $STYLES; $GUARD) return $T is
begin
  return to_$KIND(arg, size_res'high, size_res'low, overflow_style, round_style, guard_bits);
end;

--@for F FROM in resize $T, to_$KIND $N, to_$KIND unresolved_$W
public function $F(arg : $FROM; size_res : $T; $STYLES) return $T is
begin
  return $F(arg, size_res'high, size_res'low, overflow_style, round_style);
end;
--@end

public function to_$KIND(arg : std_ulogic_vector; constant left_index : integer;
  constant right_index : integer) return $T is
begin
  if arg'length = 0 or left_index < right_index then return $NULL; end if;
  if arg'length = left_index - right_index + 1 then return weighted(unresolved_$W(arg), right_index); end if;
  report prefix & "TO_$NAME(SLV) Vector lengths do not match.  Input length is " & integer'image(arg'length)
    & " and output will be " & integer'image(left_index - right_index + 1) & " wide." severity error;
  return $NULL;
end;
public function to_$KIND(arg : std_ulogic_vector; size_res : $T) return $T is
begin
  return to_$KIND(arg, size_res'high, size_res'low);
end;

public function to_$W(arg : $T; constant size : natural; $STYLES) return unresolved_$W is
begin
  return unresolved_$W(to_sulv(resize(arg, size - 1, 0, overflow_style, round_style)));
end;
public function to_$W(arg : $T; size_res : unresolved_$W; $STYLES) return unresolved_$W is
begin
  return to_$W(arg, size_res'length, overflow_style, round_style);
end;

public function to_integer(arg : $T; $STYLES) return $N is
begin
  if arg'length = 0 then return 0; end if;
  if is_x(arg) then
    warn("TO_INTEGER ($KIND): metavalue detected, returning 0");
    return 0;
  end if;
  if arg'high < -1 then return 0; end if;
  return to_integer(to_$W(arg, arg'high + 2, overflow_style, round_style));
end;

public function to_real(arg : $T) return real is
  variable bits : unresolved_unsigned(arg'length - 1 downto 0) := unresolved_unsigned(to_X01(to_sulv(arg)));
  variable result : real := 0.0;
begin
  if arg'length = 0 then return 0.0; end if;
  if is_x(arg) then
    warn("TO_REAL ($KIND): metavalue detected, returning 0.0");
    return 0.0;
  end if;
  if to_X01(sign_of(arg)) = '1' then bits := 0 - bits; end if;
  for i in bits'range loop
    if bits(i) = '1' then result := result + 2.0 ** (i + arg'low); end if;
  end loop;
  if to_X01(sign_of(arg)) = '1' then return -result; else return result; end if;
end;

public function to_01(s : $T; xmap : std_ulogic := '0') return $T is
begin
  if s'length = 0 then warn("TO_01($KIND): null detected, returning NULL"); end if;
  return shaped(to_01(to_sulv(s), xmap), s);
end;

-- The range of the result of an operation: one of + - * /, 1 (reciprocal), M (mod), R (rem), A (abs) and N (negation).
--@set OPERANDS left_index, right_index : integer; operation : character := 'X'; left_index2, right_index2 : integer := 0
public function $KIND_high($OPERANDS) return integer is
begin
  case operation is
    when '+' | '-' => return maximum(left_index, left_index2) + 1;
    when '*' => return left_index + left_index2 + 1;
    when '/' => return left_index - right_index2 + $SIGN;
    when '1' => return -right_index + $SIGN;
    when 'R' | 'r' => return minimum(left_index, left_index2);
    --@if $W is signed
    when 'M' | 'm' => return left_index2;
    when 'A' | 'a' | 'N' | 'n' => return left_index + 1;
    --@else
    when 'M' | 'm' => return minimum(left_index, left_index2);
    --@end
    when others => return left_index;
  end case;
end;

public function $KIND_low($OPERANDS) return integer is
begin
  case operation is
    when '+' | '-' | 'R' | 'r' | 'M' | 'm' => return minimum(right_index, right_index2);
    when '*' => return right_index + right_index2;
    when '/' => return right_index - left_index2 - 1 + $SIGN;
    when '1' => return -left_index - 1 + $SIGN;
    when others => return right_index;
  end case;
end;

--@if $W is signed
--@set FIX sfix
--@else
--@set FIX ufix
--@end
--@for END in high, low
public function $KIND_$END(size_res : $T; operation : character := 'X'; size_res2 : $T) return integer is
begin
  return $KIND_$END(size_res'high, size_res'low, operation, size_res2'high, size_res2'low);
end;
public function $FIX_$END(width, fraction : natural; operation : character := 'X';
  width2, fraction2 : natural := 0) return integer is
begin
  return $KIND_$END(width - 1 + $SIGN - fraction, -fraction, operation, width2 - 1 + $SIGN - fraction2, -fraction2);
end;
--@end

public function to_$FIX(arg : std_ulogic_vector; width : natural; fraction : natural) return $T is
begin
  return to_$KIND(arg, width - 1 - fraction, -fraction);
end;
