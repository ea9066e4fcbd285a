-- The floating-point format of IEEE 754 in any widths: special values, taking a number apart, rounding one together.
function special(sign, exponent, first, last : std_ulogic; exponent_width, fraction_width : natural) return $T is
  variable result : $T(exponent_width downto -fraction_width) := (others => '0');
begin
  result(exponent_width downto 0) := (others => exponent);
  result(exponent_width) := sign;
  result(-1) := first;
  result(-fraction_width) := result(-fraction_width) or last;
  return result;
end;

--@for F BITS in zerofp '0','0','0','0', neg_zerofp '1','0','0','0', pos_inffp '0','1','0','0', neg_inffp '1','1','0','0', nanfp '0','1','1','0', qnanfp '0','1','0','1'
public function $F($WIDTHS) return $T is begin return special($BITS, exponent_width, fraction_width); end;
public function $F(size_res : $T) return $T is begin return $F(size_res'high, -size_res'low); end;
--@end

function unknown(exponent_width, fraction_width : natural) return $T is
  constant result : $T(exponent_width downto -fraction_width) := (others => 'X');
begin
  return result;
end;

public function classfp(x : $T; $CHECK) return valid_fpstate is
  variable positive_class : valid_fpstate := pos_normal;
begin
  if x'length = 0 or x'ascending or x'high < 3 or x'low > -3 then
    report prefix & "CLASSFP: Floating point number detected with a bad range" severity error;
    return isx;
  elsif is_x(x) then
    return isx;
  elsif check_error and (and x(x'high - 1 downto 0)) = '1' then
    if to_X01(x(-1)) = '1' then return nan; end if;
    if (or x(-1 downto x'low)) = '1' then return quiet_nan; end if;
    positive_class := pos_inf;
  elsif (or x(x'high - 1 downto 0)) = '0' then
    if (or x(-1 downto x'low)) = '0' then positive_class := pos_zero; else positive_class := pos_denormal; end if;
  end if;
  if not is_negative(x) then return positive_class; end if;
  return valid_fpstate'val(valid_fpstate'pos(neg_zero) + valid_fpstate'pos(pos_zero) - valid_fpstate'pos(positive_class));
end;

function is_nan(class : valid_fpstate) return boolean is begin return class <= quiet_nan; end;
function is_infinite(class : valid_fpstate) return boolean is begin return class = pos_inf or class = neg_inf; end;
function is_zero(class : valid_fpstate) return boolean is begin return class = pos_zero or class = neg_zero; end;
function sign_of(x : $T) return std_ulogic is begin return to_X01(x(x'high)); end;
function bias(exponent_width : natural) return integer is begin return 2 ** (exponent_width - 1) - 1; end;

public function is_negative(arg : $T) return boolean is begin return sign_of(arg) = '1'; end;
public function isnan(x : $T) return boolean is begin return is_nan(classfp(x, true)); end;
public function unordered(x, y : $T) return boolean is
begin
  return isnan(x) or isnan(y) or is_x(x) or is_x(y);
end;
-- As in other simulators this is true of the infinities, and of nothing else.
public function finite(x : $T) return boolean is begin return is_infinite(classfp(x, true)); end;

-- The magnitude of a finite x is significand(x) * 2 ** scale(x).
function significand(x : $T; denormalize : boolean) return unresolved_unsigned is
  variable result : unresolved_unsigned(-x'low downto 0) := unresolved_unsigned(to_X01(to_sulv(x(0 downto x'low))));
begin
  if denormalize then result(result'left) := or x(x'high - 1 downto 0);
    else result(result'left) := or x(x'high - 1 downto x'low); end if;
  return result;
end;

function scale(x : $T; denormalize : boolean) return integer is
  constant biased : natural := to_integer(unresolved_unsigned(to_sulv(x(x'high - 1 downto 0))));
begin
  return maximum(biased, boolean'pos(denormalize)) - bias(x'high) + x'low;
end;

-- Whether to add one to a magnitude that ends in `last` and has lost the bit `half` and further ones, `rest`.
function rounds_up(round_style : round_type; sign, last, half, rest : std_ulogic) return boolean is
begin
  case round_style is
    when round_nearest => return (half and (rest or last)) = '1';
    when round_inf => return (not sign and (half or rest)) = '1';
    when round_neginf => return (sign and (half or rest)) = '1';
    when round_zero => return false;
  end case;
end;

-- The magnitude divided by 2 ** count and rounded, in `size` bits. `sticky` stands for bits below its last.
function shortened(magnitude : unresolved_unsigned; count : integer; size : natural; round_style : round_type;
                   sign : std_ulogic; sticky : std_ulogic := '0') return unresolved_unsigned is
  alias bits : unresolved_unsigned(magnitude'length - 1 downto 0) is magnitude;
  variable result : unresolved_unsigned(size - 1 downto 0) := (others => '0');
  variable half : std_ulogic := '0';
  variable rest : std_ulogic := sticky;
begin
  for i in bits'range loop
    if i < count - 1 then rest := rest or bits(i);
    elsif i = count - 1 then half := bits(i);
    elsif i - count < size then result(i - count) := bits(i);
    end if;
  end loop;
  if rounds_up(round_style, sign, result(0), half, rest) then return result + 1; else return result; end if;
end;

-- The number nearest to magnitude * 2 ** power.
function rounded(sign : std_ulogic; magnitude : unresolved_unsigned; power : integer;
  exponent_width, fraction_width : natural;
                 round_style : round_type; denormalize : boolean; sticky : std_ulogic := '0') return $T is
  constant top : integer := find_leftmost(resize(magnitude, magnitude'length), '1');
  constant biased : integer := maximum(top + power + bias(exponent_width), boolean'pos(denormalize));
  variable fraction : unresolved_unsigned(fraction_width + 1 downto 0);
  variable exponent : integer;
  variable result : $T(exponent_width downto -fraction_width);
begin
  if top < 0 or (not denormalize and top + power + bias(exponent_width) < 0) then
    return special(sign, '0', '0', '0', exponent_width, fraction_width);
  end if;
  fraction := shortened(magnitude, biased - bias(exponent_width) - fraction_width - power, fraction'length,
    round_style, sign, sticky);
  exponent := biased - 1 + to_integer(fraction(fraction_width + 1 downto fraction_width));
  if exponent > 2 * bias(exponent_width) then return special(sign, '1', '0', '0', exponent_width, fraction_width);
    end if;
  result := $T(sign & to_unsigned(exponent, exponent_width) & fraction(fraction_width - 1 downto 0));
  return result;
end;

-- `expon` is one less than the exponent without its bias, and `fract` has one bit before its point.
--@for FRACT in unresolved_unsigned, unresolved_ufixed
public procedure break_number(arg : in $T; $DENORMALIZE; $CHECK; fract : out $FRACT; expon : out unresolved_signed;
                              sign : out std_ulogic) is
  variable biased : unresolved_signed(arg'high - 1 downto 0) := unresolved_signed(to_sulv(arg(arg'high - 1 downto 0)));
begin
  sign := sign_of(arg);
  if denormalize and classfp(arg, check_error) /= isx and (or biased) = '0' then
    biased(0) := or arg(-1 downto arg'low);
  end if;
  biased(biased'left) := not biased(biased'left);
  expon := biased;
  fract := $FRACT(significand(arg, denormalize));
end;

--@if $FRACT is unresolved_unsigned
--@set POINT fraction_width+nguard
--@set BITS fract
--@else
--@set POINT -fract'low
--@set BITS unresolved_unsigned(to_sulv(fract))
--@end
public function normalize(fract : $FRACT; expon : unresolved_signed; sign : std_ulogic; sticky : std_ulogic := '0';
                          $WIDTHS; $ROUND; $DENORMALIZE; nguard : natural := float_guard_bits) return $T is
begin
  return rounded(sign, $BITS, to_integer(expon) + 1 - ($POINT), exponent_width, fraction_width, round_style,
    denormalize, sticky);
end;
public function normalize(fract : $FRACT; expon : unresolved_signed; sign : std_ulogic; sticky : std_ulogic := '0';
                          size_res : $T; $ROUND; $DENORMALIZE; nguard : natural := float_guard_bits) return $T is
begin
  return normalize(fract, expon, sign, sticky, size_res'high, -size_res'low, round_style, denormalize, nguard);
end;
--@end

public function to_01(arg : $T; xmap : std_logic := '0') return $T is
begin
  if arg'length = 0 then warn("TO_01: null detected, returning NULL"); end if;
  return shaped(to_01(to_sulv(arg), xmap), arg);
end;

public function to_string(value : $T) return string is
begin
  return to_string(value(value'high)) & ':' & to_string(to_sulv(value(value'high - 1 downto 0))) & ':'
    & to_string(to_sulv(value(-1 downto value'low)));
end;

--@for P BITS in o 3, h 4
public function to_$Pstring(value : $T) return string is
  constant padding : std_ulogic_vector(1 to (-value'length) mod $BITS) := (others => '0');
begin
  return to_$Pstring(padding & to_sulv(value));
end;
--@end

--@set P
--@for BITS ARGUMENT P in 1 bstring, 3 ostring o, 4 hstring h
public procedure $Pread(l : inout line; value : out $T; good : out boolean) is
  variable bits : std_ulogic_vector((value'length + $BITS - 1) / $BITS * $BITS - 1 downto 0);
  variable ok : boolean;
begin
  read_digits(l, bits, ok, $BITS, 1, (value'high + $BITS) / $BITS);
  good := ok and (or bits(bits'left downto value'length)) /= '1';
  if not good then bits := (others => 'U'); end if;
  value := $T(bits(value'length - 1 downto 0));
end;

public function from_$Pstring($ARGUMENT : string; $WIDTHS) return $T is
begin
  return from_$Pstring($ARGUMENT, unknown(exponent_width, fraction_width));
end;
--@end
