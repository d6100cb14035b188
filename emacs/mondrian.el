;;; mondrian.el --- Play the Mondrian music language  -*- lexical-binding: t; -*-

;; Version: 0.1.0
;; Package-Requires: ((emacs "28.1"))
;; Keywords: languages, multimedia
;; SPDX-License-Identifier: MIT

;;; Commentary:

;; Type Mondrian in a .mon file, press a key, and hear it.
;;
;; The work is done by the `mondrian' program, which this package starts
;; when it is needed; see `mondrian-command'.

;;; Code:

(require 'mondrian-play)
(require 'mondrian-problems)
(require 'mondrian-server)
(require 'mondrian-syntax)

(defvar mondrian-mode-map
  (let ((map (make-sparse-keymap)))
    (define-key map (kbd "C-c C-c") #'mondrian-play)
    (define-key map (kbd "C-c C-r") #'mondrian-play-region)
    (define-key map (kbd "C-c C-e") #'mondrian-play-line)
    (define-key map (kbd "C-c C-p") #'mondrian-play-paragraph)
    (define-key map (kbd "C-c C-b") #'mondrian-play-buffer)
    (define-key map (kbd "C-c C-s") #'mondrian-stop)
    (define-key map (kbd "C-c C-k") #'mondrian-panic)
    map)
  "Keymap of `mondrian-mode'.")

;;;###autoload
(define-derived-mode mondrian-mode prog-mode "Mondrian"
  "Major mode for writing and playing the Mondrian music language.
\\<mondrian-mode-map>\\[mondrian-play] plays the region or the paragraph, \
and
\\[mondrian-panic] brings silence.

\\{mondrian-mode-map}"
  :group 'mondrian
  (setq-local comment-start "# "
              comment-start-skip "#+[ \t]*"
              parse-sexp-ignore-comments t
              syntax-propertize-function #'mondrian--propertize
              font-lock-defaults '(mondrian--font-lock-keywords)
              indent-line-function #'mondrian--indent-line
              indent-tabs-mode nil
              standard-indent 2
              electric-indent-chars (append "|)]" electric-indent-chars)
              next-error-function #'mondrian--next-problem))

;;;###autoload
(add-to-list 'auto-mode-alist '("\\.mon\\'" . mondrian-mode))

(provide 'mondrian)
;;; mondrian.el ends here
