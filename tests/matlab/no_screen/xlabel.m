function xlabel(~)
end
