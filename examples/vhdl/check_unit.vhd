-- check(r) of docs/arithmetic.md, for one row and any rule. It has no registers.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.refmodel_pkg.all;
use work.refmodel_roms.integer_array;

entity check_unit is
  generic (
    -- g is bases(entry), and one more for each of the entry's thresholds that zsum exceeds, where
    -- entry is pages(row weight) + zmin. Only M-NMSA has pages and thresholds.
    bases      : integer_array;
    pages      : integer_array;
    thresholds : integer_array
  );
  port (
    used : in  std_logic_vector(ROW_WEIGHT - 1 downto 0);  -- the lanes that hold an edge
    v2c  : in  signed(ROW_WEIGHT * V2C_BITS - 1 downto 0);
    c2v  : out signed(ROW_WEIGHT * C2V_BITS - 1 downto 0)
  );
end entity;

architecture rtl of check_unit is
  constant HIGH : integer := 2 ** (C2V_BITS - 1) - 1;
  constant LOW  : integer := -HIGH - FULL_RANGE;

  subtype magnitude is natural range 0 to LARGEST_MAGNITUDE;
  type magnitudes is array (0 to ROW_WEIGHT - 1) of magnitude;

  function magnitude_of(x : signed) return magnitude is
    constant size : natural := abs to_integer(x);
  begin
    if size < 2 ** (V2C_BITS - 1) or MOST_NEGATIVE = MOST_NEGATIVE_WIDEN then
      return size;
    elsif MOST_NEGATIVE = MOST_NEGATIVE_CLAMP then
      return size - 1;
    end if;
    return 0;
  end function;

  function g_of(zmin : magnitude; zsum, weight : natural) return natural is
    variable entry, g : natural;
  begin
    if RULE /= RULE_M_NMSA then
      return bases(zmin);
    end if;
    entry := pages(weight) + zmin;
    g     := bases(entry);
    for step in 0 to THRESHOLD_STEPS - 1 loop
      if zsum > thresholds(entry * THRESHOLD_STEPS + step) then
        g := g + 1;
      end if;
    end loop;
    return g;
  end function;
begin
  process (used, v2c)
    variable z          : magnitudes;
    variable min1, min2 : magnitude;
    variable index      : natural range 0 to ROW_WEIGHT - 1;
    variable weight     : natural range 0 to ROW_WEIGHT;
    variable sum        : natural range 0 to ROW_WEIGHT * LARGEST_MAGNITUDE;
    variable negative   : std_logic;
    variable zmin       : magnitude;
    variable message    : integer;
  begin
    min1 := magnitude'high;
    min2 := magnitude'high;
    index := 0;
    weight := 0;
    sum := 0;
    negative := '0';
    for k in z'range loop
      z(k) := 0;
      if used(k) = '1' then
        z(k)     := magnitude_of(v2c((k + 1) * V2C_BITS - 1 downto k * V2C_BITS));
        weight   := weight + 1;
        sum      := sum + z(k);
        negative := negative xor v2c((k + 1) * V2C_BITS - 1);
        if z(k) < min1 then
          min2  := min1;
          min1  := z(k);
          index := k;
        elsif z(k) < min2 then
          min2 := z(k);
        end if;
      end if;
    end loop;

    for k in z'range loop
      zmin := min2 when k = index else min1;
      if used(k) /= '1' then
        message := 0;
      elsif weight = 1 then
        message := HIGH;
      elsif negative /= v2c((k + 1) * V2C_BITS - 1) then
        message := maximum(-g_of(zmin, sum - z(k), weight), LOW);
      else
        message := minimum(g_of(zmin, sum - z(k), weight), HIGH);
      end if;
      c2v((k + 1) * C2V_BITS - 1 downto k * C2V_BITS) <= to_signed(message, C2V_BITS);
    end loop;
  end process;
end architecture;
