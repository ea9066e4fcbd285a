-- Conversion between floating-point formats, and to and from the other numeric types.
--@set RESIZING $ROUND; $CHECK; denormalize_in : boolean := float_denormalize; $DENORMALIZE
public function resize(arg : $T; $WIDTHS; $RESIZING) return $T is
  constant class : valid_fpstate := classfp(arg, check_error);
  variable result : $T(exponent_width downto -fraction_width) := (others => '0');
begin
  -- A wider format keeps the sign of a zero and the fraction of a NaN.
  if arg'high <= exponent_width and arg'low >= -fraction_width and (is_nan(class) or is_zero(class)) then
    result(exponent_width downto 0) := (others => arg(0));
    result(exponent_width) := arg(arg'high);
    result(-1 downto arg'low) := arg(-1 downto arg'low);
    return result;
  elsif class = isx then return unknown(exponent_width, fraction_width);
  elsif is_nan(class) then return qnanfp(exponent_width, fraction_width);
  elsif is_infinite(class) then return special(sign_of(arg), '1', '0', '0', exponent_width, fraction_width);
  elsif is_zero(class) then return zerofp(exponent_width, fraction_width);
  end if;
  return rounded(sign_of(arg), significand(arg, denormalize_in), scale(arg, denormalize_in), exponent_width,
    fraction_width,
                 round_style, denormalize);
end;

public function resize(arg : $T; size_res : $T; $RESIZING) return $T is
begin
  return resize(arg, size_res'high, -size_res'low, round_style, check_error, denormalize_in, denormalize);
end;

--@for SIZE E F in 32 8 23, 64 11 52, 128 15 112
public function to_float$SIZE(arg : $T; $RESIZING) return $T$SIZE is
begin
  return resize(arg, $E, $F, round_style, check_error, denormalize_in, denormalize);
end;
--@end

public function to_float(arg : std_ulogic_vector; $WIDTHS) return $T is
  variable result : $T(exponent_width downto -fraction_width);
begin
  if arg'length = 0 then return NAFP; end if;
  result := $T(arg);
  return result;
end;
public function to_float(arg : std_ulogic_vector; size_res : $T) return $T is
begin
  return to_float(arg, size_res'high, -size_res'low);
end;

public function to_float(arg : real; $WIDTHS; $ROUND; $DENORMALIZE) return $T is
  variable rest : real := abs arg;
  variable power : integer := 0;
  variable magnitude : unresolved_unsigned(52 downto 0) := (others => '0');
  variable sign : std_ulogic := '0';
begin
  if arg = 0.0 then return zerofp(exponent_width, fraction_width); end if;
  if arg < 0.0 then sign := '1'; end if;
  if rest >= real'high then return special(sign, '1', '0', '0', exponent_width, fraction_width); end if;
  while rest >= 2.0 loop
    rest := rest / 2.0;
    power := power + 1;
  end loop;
  while rest < 1.0 loop
    rest := rest * 2.0;
    power := power - 1;
  end loop;
  for i in magnitude'range loop
    if rest >= 1.0 then
      magnitude(i) := '1';
      rest := rest - 1.0;
    end if;
    rest := rest * 2.0;
  end loop;
  return rounded(sign, magnitude, power - 52, exponent_width, fraction_width, round_style, denormalize);
end;

public function to_float(arg : unresolved_sfixed; $WIDTHS; $ROUND; $DENORMALIZE) return $T is
begin
  if arg'length = 0 then return NAFP; elsif is_x(arg) then return unknown(exponent_width, fraction_width); end if;
  return rounded(to_X01(arg(arg'high)), unresolved_unsigned(to_X01(to_sulv(abs arg))), arg'low, exponent_width,
    fraction_width,
                 round_style, denormalize);
end;

public function to_float(arg : unresolved_ufixed; $WIDTHS; $ROUND; $DENORMALIZE) return $T is
begin
  return to_float(to_sfixed(arg), exponent_width, fraction_width, round_style, denormalize);
end;

--@for FROM in real, unresolved_ufixed, unresolved_sfixed
public function to_float(arg : $FROM; size_res : $T; $ROUND; $DENORMALIZE) return $T is
begin
  return to_float(arg, size_res'high, -size_res'low, round_style, denormalize);
end;
--@end

--@for FROM EXACT in integer to_sfixed(arg,31,0), unresolved_unsigned to_ufixed(arg), unresolved_signed to_sfixed(arg)
public function to_float(arg : $FROM; $WIDTHS; $ROUND) return $T is
begin
  return to_float($EXACT, exponent_width, fraction_width, round_style);
end;
public function to_float(arg : $FROM; size_res : $T; $ROUND) return $T is
begin
  return to_float(arg, size_res'high, -size_res'low, round_style);
end;
--@end

-- The magnitude as a multiple of 2 ** low, with one bit more than `size`, which is set if it does not fit.
function multiple(arg : $T; low : integer; size : natural; round_style : round_type; denormalize : boolean)
  return unresolved_unsigned is
  constant magnitude : unresolved_unsigned(-arg'low downto 0) := significand(arg, denormalize);
  variable result : unresolved_unsigned(size downto 0);
begin
  result := shortened(magnitude, low - scale(arg, denormalize), size + 1, round_style, sign_of(arg));
  if magnitude /= 0 and find_leftmost(magnitude, '1') + scale(arg, denormalize) - low >= size then
    result(size) := '1'; end if;
  return result;
end;

--@for W SIGN in unsigned 0, signed 1
function converted(arg : $T; low : integer; size : natural; overflow_style : fixed_overflow_style_type;
  round_style : round_type;
                   check_error, denormalize : boolean) return unresolved_$W is
  constant class : valid_fpstate := classfp(arg, check_error);
  variable bits : unresolved_unsigned(size downto 0) := (others => 'X');
begin
  if class /= isx and not is_nan(class) then
    bits := multiple(arg, low, size, round_style, denormalize);
    if is_infinite(class) or (overflow_style = fixed_saturate and (or bits(size downto size - $SIGN)) = '1') then
      bits := (others => '1');
      --@if $W is signed
      bits(size - 1) := '0';
      bits := bits xor sign_of(arg);
    elsif is_negative(arg) then
      bits := 0 - bits;
    end if;
      --@else
    end if;
    if is_negative(arg) then bits := (others => '0'); end if;
      --@end
  end if;
  return unresolved_$W(bits(size - 1 downto 0));
end;

public function to_$W(arg : $T; constant size : natural; $ROUND; $CHECK) return unresolved_$W is
begin
  return converted(arg, 0, size, fixed_saturate, round_style, check_error, true);
end;
public function to_$W(arg : $T; size_res : unresolved_$W; $ROUND; $CHECK) return unresolved_$W is
begin
  return to_$W(arg, size_res'length, round_style, check_error);
end;
--@end

--@set FIXING overflow_style : fixed_overflow_style_type := fixed_overflow_style; round_style : fixed_round_style_type := fixed_round_style
--@for KIND W in ufixed unsigned, sfixed signed
public function to_$KIND(arg : $T; constant left_index : integer; constant right_index : integer;
                         $FIXING; $CHECK; $DENORMALIZE) return unresolved_$KIND is
  -- Rounding sees three more bits.
  constant longer : unresolved_$W := converted(arg, right_index - 3, left_index - right_index + 4, overflow_style,
    round_zero,
                                                check_error, denormalize);
begin
  return resize(to_$KIND(std_ulogic_vector(longer), left_index, right_index - 3), left_index, right_index,
    overflow_style, round_style);
end;
public function to_$KIND(arg : $T; size_res : unresolved_$KIND; $FIXING; $CHECK;
  $DENORMALIZE) return unresolved_$KIND is
begin
  return to_$KIND(arg, size_res'high, size_res'low, overflow_style, round_style, check_error, denormalize);
end;
--@end

public function to_integer(arg : $T; $ROUND; $CHECK) return integer is
begin
  if is_x(arg) or is_nan(classfp(arg, check_error)) then return 0; end if;
  return to_integer(to_signed(arg, 32, round_style, check_error));
end;

public function to_real(arg : $T; $CHECK; $DENORMALIZE) return real is
  constant class : valid_fpstate := classfp(arg, check_error);
  constant magnitude : unresolved_unsigned(-arg'low downto 0) := significand(arg, denormalize);
  variable result : real := real'high;
  variable power : integer;
begin
  if class = isx or is_nan(class) or is_zero(class) then return 0.0; end if;
  power := scale(arg, denormalize) - arg'low;
  if not is_infinite(class) and power < 1024 then
    result := to_real(to_ufixed(std_ulogic_vector(magnitude), 0, arg'low)) * 2.0 ** maximum(power, -1023);
  end if;
  if is_negative(arg) then return -result; else return result; end if;
end;

public function realtobits(arg : real) return std_ulogic_vector is begin return to_sulv(to_float(arg, 11, 52)); end;
public function bitstoreal(arg : std_ulogic_vector) return real is begin return to_real(to_float(arg, 11, 52)); end;
