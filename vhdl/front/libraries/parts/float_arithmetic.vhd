-- Floating-point operators. Each finds the exact result and rounds it once; with no guard bits it truncates.
-- A result has the larger of the operands' exponent widths and fraction widths.
--@set OPTIONS $ROUND; guard : natural := float_guard_bits; $CHECK; $DENORMALIZE
--@set SIZES constant e : natural := maximum(l'high, r'high); constant f : natural := -minimum(l'low, r'low);
--@set CLASSES constant lc : valid_fpstate := classfp(l, check_error); constant rc : valid_fpstate := classfp(r, check_error);
function style(round_style : round_type; guard : natural) return round_type is
begin
  if guard = 0 then return round_zero; else return round_style; end if;
end;

--@for OP SIGN in abs '0', - not(result(arg'high))
public function "$OP"(arg : $T) return $T is
  variable result : $T(arg'range) := to_01(arg, 'X');
begin
  if arg'length = 0 then return NAFP; end if;
  result(arg'high) := $SIGN;
  return result;
end;
--@end

-- The sum of the signed magnitudes a * 2 ** a_power and b * 2 ** b_power.
function sum(a_sign : std_ulogic; a : unresolved_unsigned; a_power : integer; b_sign : std_ulogic;
  b : unresolved_unsigned;
             b_power : integer; e, f : natural; round_style : round_type; denormalize : boolean) return $T is
  -- An operand that is further than this below the other matters only by not being zero.
  constant reach : natural := a'length + b'length + f + 4;
  constant gap : integer := maximum(-reach, minimum(a_power - b_power, reach));
  constant size : natural := maximum(a'length + maximum(gap, 0), b'length + maximum(-gap, 0)) + 1;
  constant x : unresolved_unsigned(size - 1 downto 0) := shift_left(resize(a, size), maximum(gap, 0));
  constant y : unresolved_unsigned(size - 1 downto 0) := shift_left(resize(b, size), maximum(-gap, 0));
  constant power : integer := maximum(a_power, b_power) - abs gap;
begin
  if a = 0 and b /= 0 then return rounded(b_sign, b, b_power, e, f, round_style, denormalize);
  elsif b = 0 and a /= 0 then return rounded(a_sign, a, a_power, e, f, round_style, denormalize);
  elsif a_sign = b_sign then return rounded(a_sign, x + y, power, e, f, round_style, denormalize);
  elsif x > y then return rounded(a_sign, x - y, power, e, f, round_style, denormalize);
  elsif x < y then return rounded(b_sign, y - x, power, e, f, round_style, denormalize);
  else return zerofp(e, f);
  end if;
end;

public function add(l, r : $T; $OPTIONS) return $T is
  $SIZES
  $CLASSES
begin
  if lc = isx or rc = isx then return unknown(e, f);
  elsif is_nan(lc) or is_nan(rc) or (is_infinite(lc) and is_infinite(rc) and lc /= rc) then return qnanfp(e, f);
  elsif lc = pos_inf or rc = pos_inf then return pos_inffp(e, f);
  elsif lc = neg_inf or rc = neg_inf then return neg_inffp(e, f);
  end if;
  return sum(sign_of(l), significand(l, denormalize), scale(l, denormalize), sign_of(r), significand(r, denormalize),
             scale(r, denormalize), e, f, style(round_style, guard), denormalize);
end;

public function subtract(l, r : $T; $OPTIONS) return $T is
begin
  return add(l, -r, round_style, guard, check_error, denormalize);
end;

public function multiply(l, r : $T; $OPTIONS) return $T is
  $SIZES
  $CLASSES
begin
  if lc = isx or rc = isx then return unknown(e, f);
  elsif is_nan(lc) or is_nan(rc) or (is_infinite(lc) and is_zero(rc)) or (is_zero(lc) and is_infinite(rc)) then
    return qnanfp(e, f);
  elsif is_infinite(lc) or is_infinite(rc) then return special(sign_of(l) xor sign_of(r), '1', '0', '0', e, f);
  end if;
  return rounded(sign_of(l) xor sign_of(r), significand(l, denormalize) * significand(r, denormalize),
                 scale(l, denormalize) + scale(r, denormalize), e, f, style(round_style, guard), denormalize);
end;

public function mac(l, r, c : $T; $OPTIONS) return $T is
  constant e : natural := maximum(maximum(l'high, r'high), c'high);
  constant f : natural := -minimum(minimum(l'low, r'low), c'low);
  $CLASSES
  constant cc : valid_fpstate := classfp(c, check_error);
begin
  if lc = isx or rc = isx or cc = isx then return unknown(e, f); end if;
  if is_nan(lc) or is_nan(rc) or is_infinite(lc) or is_infinite(rc) then return add(multiply(l, r), c); end if;
  if is_nan(cc) or is_infinite(cc) then return add(zerofp(e, f), c); end if;
  return sum(sign_of(l) xor sign_of(r), significand(l, denormalize) * significand(r, denormalize),
             scale(l, denormalize) + scale(r, denormalize), sign_of(c), significand(c, denormalize), scale(c,
               denormalize),
             e, f, style(round_style, guard), denormalize);
end;

public function divide(l, r : $T; $OPTIONS) return $T is
  $SIZES
  $CLASSES
  -- Enough for a full quotient of the smallest denormal by the largest significand.
  constant extra : natural := 2 * f + 4;
  variable dividend : unresolved_unsigned(extra - l'low downto 0);
  variable inexact : std_ulogic;
begin
  if lc = isx or rc = isx then return unknown(e, f);
  elsif is_nan(lc) or is_nan(rc) or (is_infinite(lc) and is_infinite(rc)) or (is_zero(lc) and is_zero(rc)) then
    return qnanfp(e, f);
  elsif is_infinite(rc) or is_zero(lc) then return special(sign_of(l) xor sign_of(r), '0', '0', '0', e, f);
  elsif is_infinite(lc) or is_zero(rc) then
    assert not is_zero(rc) report prefix & "DIVIDE: Floating Point divide by zero" severity error;
    return special(sign_of(l) xor sign_of(r), '1', '0', '0', e, f);
  end if;
  dividend := shift_left(resize(significand(l, denormalize), dividend'length), extra);
  inexact := or (dividend rem significand(r, denormalize));
  return rounded(sign_of(l) xor sign_of(r), dividend / significand(r, denormalize),
                 scale(l, denormalize) - scale(r, denormalize) - extra, e, f, style(round_style, guard), denormalize,
                   inexact);
end;

public function reciprocal(arg : $T; $OPTIONS) return $T is
begin
  return divide(to_float(1, arg), arg, round_style, guard, check_error, denormalize);
end;

public function dividebyp2(l, r : $T; $OPTIONS) return $T is
begin
  assert is_x(r) or find_leftmost(significand(r, denormalize), '1') = find_rightmost(significand(r, denormalize), '1')
    report prefix & "DIVIDEBYP2: Dividebyp2 called with a non power of two divisor" severity error;
  return divide(l, r, round_style, guard, check_error, denormalize);
end;

public function remainder(l, r : $T; $OPTIONS) return $T is
  $SIZES
  $CLASSES
  variable power : integer;
  variable rest, divisor : unresolved_unsigned(2 * f + 2 downto 0);
begin
  if lc = isx or rc = isx then return unknown(e, f);
  elsif is_nan(lc) or is_nan(rc) or is_infinite(lc) then return qnanfp(e, f);
  elsif is_zero(rc) then return nanfp(e, f);
  elsif is_infinite(rc) then return zerofp(e, f);
  elsif abs l < abs r then return resize(l, e, f);
  end if;
  power := minimum(scale(l, denormalize), scale(r, denormalize));
  divisor := shift_left(resize(significand(r, denormalize), divisor'length), scale(r, denormalize) - power);
  rest := significand(l, denormalize) rem divisor;
  for i in power + 1 to scale(l, denormalize) loop
    rest := shift_left(rest, 1);
    if rest >= divisor then rest := rest - divisor; end if;
  end loop;
  return rounded(sign_of(l), rest, power, e, f, round_style, denormalize);
end;

public function modulo(l, r : $T; $OPTIONS) return $T is
  constant rest : $T := remainder(l, r, round_style, guard, check_error, denormalize);
begin
  if isnan(rest) and not is_x(rest) then return qnanfp(rest); end if;
  if is_x(rest) or is_zero(classfp(rest)) or sign_of(l) = sign_of(r) then return rest; end if;
  return add(rest, r, round_style, guard, check_error, denormalize);
end;

public function sqrt(arg : $T; $OPTIONS) return $T is
  constant class : valid_fpstate := classfp(arg, check_error);
  constant size : natural := 2 * (2 - arg'low);
  variable rest, root, trial : unresolved_unsigned(2 * size - 1 downto 0) := (others => '0');
  variable shift : natural := -2 * arg'low + 4;
begin
  if class = isx then return unknown(arg'high, -arg'low);
  elsif class < neg_zero then return qnanfp(arg);
  elsif is_zero(class) or class = pos_inf then return to_X01(arg);
  end if;
  shift := shift + (scale(arg, denormalize) - shift) mod 2;
  rest := shift_left(resize(significand(arg, denormalize), rest'length), shift);
  for i in size - 1 downto 0 loop
    trial := root;
    trial(2 * i) := '1';
    root := shift_right(root, 1);
    if rest >= trial then
      rest := rest - trial;
      root(2 * i) := '1';
    end if;
  end loop;
  return rounded('0', root, (scale(arg, denormalize) - shift) / 2, arg'high, -arg'low, style(round_style, guard),
    denormalize, or rest);
end;

--@for OP F in + add, - subtract, * multiply, / divide, rem remainder, mod modulo
public function "$OP"(l, r : $T) return $T is begin return $F(l, r); end;
--@end

-- An integer that is ordered as the number is.
function rank(x : $T; e, f : natural; denormalize : boolean) return unresolved_signed is
  constant wide : $T(e downto -f) := resize(x, e, f, round_zero, true, denormalize, denormalize);
  constant magnitude : unresolved_signed(e + f downto 0) := unresolved_signed(to_sulv(abs wide));
begin
  if is_negative(x) then return -magnitude; else return magnitude; end if;
end;

--@for F OP UNORDERED in eq = false, ne /= true, lt < false, le <= false, gt > false, ge >= false
public function $F(l, r : $T; $CHECK; $DENORMALIZE) return boolean is
  $SIZES
begin
  if is_x(l) or is_x(r) or (check_error and unordered(l, r)) then return $UNORDERED; end if;
  return rank(l, e, f, denormalize) $OP rank(r, e, f, denormalize);
end;
public function "$OP"(l, r : $T) return boolean is begin return $F(l, r); end;
public function "?$OP"(l, r : $T) return std_ulogic is
begin
  --@for MATCH in eq, ne
  --@if $F is $MATCH
  if (is_x(l) or is_x(r)) and l'high = r'high and l'low = r'low then return to_sulv(l) ?$OP to_sulv(r); end if;
  --@end
  --@end
  if is_x(l) or is_x(r) then return 'X'; elsif $F(l, r) then return '1'; else return '0'; end if;
end;
--@end

--@for F GREATER LESS in minimum r l, maximum l r
public function $F(l, r : $T) return $T is
  $SIZES
begin
  if l > r then return resize($GREATER, e, f); else return resize($LESS, e, f); end if;
end;
--@end

--@for SCALAR in real, integer
--@set P
--@for OP R in + $T, - $T, * $T, / $T, rem $T, mod $T
public function "$OP"(l : $T; r : $SCALAR) return $R is begin return l $OP to_float(r, l); end;
public function "$OP"(l : $SCALAR; r : $T) return $R is begin return to_float(l, r) $OP r; end;
--@end
--@for R P in boolean, std_ulogic ?; OP in <, <=, >, >=, =, /=
public function "$P$OP"(l : $T; r : $SCALAR) return $R is begin return l $P$OP to_float(r, l); end;
public function "$P$OP"(l : $SCALAR; r : $T) return $R is begin return to_float(l, r) $P$OP r; end;
--@end
--@for F in minimum, maximum
public function $F(l : $T; r : $SCALAR) return $T is begin return $F(l, to_float(r, l)); end;
public function $F(l : $SCALAR; r : $T) return $T is begin return $F(to_float(l, r), r); end;
--@end
--@end

public function copysign(x, y : $T) return $T is
  variable result : $T(x'range) := x;
begin
  result(x'high) := y(y'high);
  return result;
end;

public function scalb(y : $T; n : integer; $ROUND; $CHECK; $DENORMALIZE) return $T is
  constant class : valid_fpstate := classfp(y, check_error);
begin
  if is_nan(class) then return qnanfp(y); elsif class = isx or is_infinite(class) then return resize(y, y); end if;
  return rounded(sign_of(y), significand(y, denormalize), scale(y, denormalize) + n, y'high, -y'low, round_style,
    denormalize);
end;
public function scalb(y : $T; n : unresolved_signed; $ROUND; $CHECK; $DENORMALIZE) return $T is
begin
  return scalb(y, to_integer(n), round_style, check_error, denormalize);
end;

public function logb(x : $T) return integer is
  constant class : valid_fpstate := classfp(x, true);
begin
  if class = isx or is_nan(class) then return 0; end if;
  return scale(x, true) + maximum(find_leftmost(significand(x, true), '1'), -x'low * boolean'pos(is_zero(class)) - 1);
end;
public function logb(x : $T) return unresolved_signed is begin return to_signed(logb(x), x'high); end;

public function nextafter(x, y : $T; $CHECK; $DENORMALIZE) return $T is
  constant bits : unresolved_unsigned(x'length - 1 downto 0) := unresolved_unsigned(to_sulv(x));
begin
  if is_x(x) or is_x(y) then return unknown(x'high, -x'low);
  elsif classfp(x) = nan or classfp(y) = nan then return nanfp(x);
  elsif unordered(x, y) then return qnanfp(x);
  elsif x = y or is_infinite(classfp(x, check_error)) then return x;
  elsif is_zero(classfp(x)) then return special(sign_of(y), '0', '0', '1', x'high, -x'low);
  elsif (x < y) = is_negative(x) then return shaped(std_ulogic_vector(bits - 1), x);
  else return shaped(std_ulogic_vector(bits + 1), x);
  end if;
end;
