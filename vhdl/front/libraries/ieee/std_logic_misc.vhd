--@if 08
--@set VECTORS std_ulogic_vector
--@else
--@set VECTORS std_ulogic_vector, std_logic_vector
--@end
library ieee;
use ieee.std_logic_1164.all;
package std_logic_misc is
  type strength is (strn_X01, strn_X0H, strn_XL1, strn_X0Z, strn_XZ1, strn_WLH, strn_WLZ, strn_WZH, strn_W0H, strn_WL1);
  type minomax is array (1 to 3) of time;
  --@declarations
end;

package body std_logic_misc is
  type level_table is array (strength, UX01) of std_ulogic;
  constant levels : level_table := ("UX01", "UX0H", "UXL1", "UX0Z", "UXZ1", "UWLH", "UWLZ", "UWZH", "UW0H", "UWL1");

  public function strength_map(input : std_ulogic; strn : strength) return std_logic is
  begin
    return levels(strn, to_UX01(input));
  end;

  public function strength_map_z(input : std_ulogic; strn : strength) return std_logic is
  begin
    if input = 'Z' then return 'Z'; else return strength_map(input, strn); end if;
  end;

  --@if 08
  --@set DRIVEN std_ulogic_vector std_logic_vector
  --@else
  --@set DRIVEN std_ulogic_vector std_logic_vector, std_logic_vector std_ulogic_vector
  --@end
  --@for V R in $DRIVEN
  public function drive(v : $V) return $R is
    constant result : $R(v'length - 1 downto 0) := $R(v);
  begin
    return result;
  end;
  --@end

  public function sense(v : std_ulogic; vz, vu, vdc : std_ulogic) return std_logic is
  begin
    case v is
      when 'Z' => return vz;
      when 'U' => return vu;
      when '-' => return vdc;
      when others => return v;
    end case;
  end;

  --@for V in $VECTORS; R in $VECTORS
  public function sense(v : $V; vz, vu, vdc : std_ulogic) return $R is
    variable result : $R(v'length - 1 downto 0) := $R(v);
  begin
    for i in result'range loop result(i) := sense(result(i), vz, vu, vdc); end loop;
    return result;
  end;
  --@end

  function mapped(name, class : string; value : bit; quiet : boolean) return bit is
  begin
    assert quiet report name & ": " & class & " --> 0" severity warning;
    if quiet then return value; else return '0'; end if;
  end;

  --@set MAPPING vx, vz, vu, vdc : bit := '0'; xflag, zflag, uflag, dcflag : boolean := false
  function bit_of(name : string; v : std_ulogic; $MAPPING) return bit is
  begin
    case v is
      when 'X' => return mapped(name, "X", vx, xflag);
      when 'W' => return mapped(name, "W", vx, xflag);
      when 'Z' => return mapped(name, "Z", vz, zflag);
      when 'U' => return mapped(name, "U", vu, uflag);
      when '-' => return mapped(name, "-", vdc, dcflag);
      when others => return to_bit(v);
    end case;
  end;

  public function std_ulogictobit(v : std_ulogic; $MAPPING) return bit is
  begin
    return bit_of("STD_ULOGICtoBIT", v, vx, vz, vu, vdc, xflag, zflag, uflag, dcflag);
  end;

  --@for V NAME in std_logic_vector STD_LOGIC_VECTOR, std_ulogic_vector STD_ULOGIC_VECTOR
  public function $Vtobit_vector(v : $V; $MAPPING) return bit_vector is
    alias source : $V(v'length - 1 downto 0) is v;
    variable result : bit_vector(v'length - 1 downto 0);
  begin
    for i in result'range loop
      result(i) := bit_of("$NAMEtoBIT_VECTOR", source(i), vx, vz, vu, vdc, xflag, zflag, uflag, dcflag);
    end loop;
    return result;
  end;
  --@end

  --@for V in $VECTORS; OP INVERSE NEUTRAL in and nand '1', or nor '0', xor xnor '0'
  public function $OP_reduce(arg : $V) return UX01 is
    variable result : std_ulogic := $NEUTRAL;
  begin
    for i in arg'range loop result := result $OP arg(i); end loop;
    return result;
  end;
  public function $INVERSE_reduce(arg : $V) return UX01 is begin return not $OP_reduce(arg); end;
  --@end

  public function fun_buf3s(input, enable : UX01; strn : strength) return std_logic is
  begin
    case enable is
      when '0' => return 'Z';
      when '1' => return levels(strn, input);
      when others =>
        if input = '1' and enable = 'X' and levels(strn, input) = 'Z' then return 'Z';
          else return levels(strn, enable xor input); end if;
    end case;
  end;

  public function fun_buf3sl(input, enable : UX01; strn : strength) return std_logic is
  begin
    return fun_buf3s(input, not enable, strn);
  end;

  public function fun_mux2x1(input0, input1, sel : UX01) return UX01 is
  begin
    if input0 = input1 then return input0; end if;
    return (input0 and not sel) or (input1 and sel);
  end;

  public function fun_maj23(input0, input1, input2 : UX01) return UX01 is
  begin
    return (input0 and input1) or (input0 and input2) or (input1 and input2);
  end;

  public function fun_wiredx(input0, input1 : std_ulogic) return std_logic is
  begin
    return resolved(std_ulogic_vector'(input0, input1));
  end;
end;
