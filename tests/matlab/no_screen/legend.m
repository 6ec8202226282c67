function legend(varargin)
end
